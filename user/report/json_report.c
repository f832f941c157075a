// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "output/histogram_format.h"
#include "output/json.h"
#include "output/json_writer.h"
#include "report/renderers.h"
#include "report/report_format.h"
#include "report/stable_names.h"

static void begin_line(struct buffer *out, const char *type, uint64_t ts_ns)
{
	json_open(out, NULL, '{');
	json_string(out, "type", type);
	json_number(out, "ts_ns", ts_ns);
}

static void add_run(struct buffer *out, const struct run *run)
{
	json_string(out, "file", run->path);
	json_number(out, "files", run->files);
	json_number(out, "start_ns", run->first_ns);
	json_number(out, "end_ns", run->last_ns);
	json_number(out, "start_realtime_ns", run_realtime_ns(run, run->first_ns));
	json_bool(out, "complete", run_is_complete(run));
}

static void add_bug(struct buffer *out, const struct group *group)
{
	const struct bug *bug = &group->bug;
	struct buffer title = { 0 };

	format_title(&title, group);
	json_string(out, "signature", bug_signature(bug).text);
	json_string(out, "title", buffer_text(&title));
	json_string(out, "place", bug->place);
	json_open(out, "detail", '{');
	json_string(out, "object", object_name(bug->object));
	json_string(out, "name", bug->detail);
	json_close(out, '}');
	json_open(out, "apps", '[');
	for (const struct group_app *app = group->apps; app < group->apps + group->app_count;
	     app++) {
		json_open(out, NULL, '{');
		json_string(out, "process", app->process);
		json_string(out, "kind", kind_name(app->kind));
		json_number(out, "count", app->count);
		json_number(out, "breaches", app->breaches);
		json_close(out, '}');
	}
	json_close(out, ']');
	buffer_free(&title);
}

static void add_group(struct buffer *out, const struct group *group,
		      const struct comparison *comparison)
{
	const struct verdict *verdict = &group->worst->verdict;
	struct group_change change = compare_group(comparison, group);
	char thread[COMM_BYTES];

	stable_thread(thread, &verdict->culprit);
	json_string(out, "kind", kind_name(group->apps->kind));
	json_string(out, "process", group->apps->process);
	json_string(out, "cause", cause_name(verdict->cause));
	json_open(out, "culprit", '{');
	json_string(out, "process", verdict->culprit.process.name);
	json_string(out, "thread", thread);
	json_close(out, '}');
	add_bug(out, group);
	json_number(out, "count", group->count);
	json_number(out, "baseline_count",
		    change.before ? change.before->count
		    : comparison  ? 0
				  : UNKNOWN_COUNT);
	json_string(out, "change", change_name(change.change));
	json_number(out, "breaches", group->breaches);
	json_number(out, "anrs", group->anrs);
	json_number(out, "sum_ns", group->sum_ns);
	json_number(out, "max_ns", group->worst->line.elapsed_ns);
	json_number(out, "first_realtime_ns", group->first_realtime_ns);
	json_number(out, "last_realtime_ns", group->last_realtime_ns);
	json_number(out, "worst_id", group->worst->line.id);
	json_string(out, "worst_file", group->worst->run->path);
}

static void add_regression(struct buffer *out, const struct regression *regression)
{
	const struct series_key *key = &regression->key;

	json_string(out, "kind", kind_name(key->kind));
	json_string(out, "process", key->process.name);
	json_string(out, "event", key->by & BY_EVENT ? input_type_name(key->input_type) : NULL);
	json_string(out, "interface", key->call.interface);
	json_number(out, "code", key->by & BY_METHOD ? key->call.code : UNKNOWN_COUNT);
	json_string(out, "method", key->call.method);
	json_number(out, "percentile", regression->percentile);
	json_number(out, "baseline_ns", regression->baseline_ns);
	json_number(out, "latency_ns", regression->now_ns);
	json_number(out, "growth_percent", regression->growth_percent);
	json_number(out, "baseline_count", regression->baseline_count);
	json_number(out, "count", regression->count);
}

void json_add_report(struct buffer *out, const struct findings *findings,
		     const struct comparison *comparison)
{
	const struct series *const *list;
	size_t count = histogram_set_view(findings->shown, &list, NULL);
	uint64_t end_ns = 0;

	for (const struct run *run = findings->replay.runs; run; run = run->next) {
		end_ns = run->last_ns;
		begin_line(out, "run", end_ns);
		add_run(out, run);
		buffer_puts(out, "}\n");
	}
	for (const struct group *group = findings->groups.all; group; group = group->hh.next) {
		begin_line(out, "group", end_ns);
		add_group(out, group, comparison);
		buffer_puts(out, "}\n");
	}
	for (const struct group *gone = NULL; (gone = next_gone(comparison, gone));) {
		begin_line(out, "gone", end_ns);
		add_bug(out, gone);
		json_number(out, "baseline_count", gone->count);
		buffer_puts(out, "}\n");
	}
	if (findings->groups.ungrouped)
		json_add_line(out, &(struct line){ LINE_LOST, end_ns,
						   .lost = &(struct lost_fact){
							   "ungrouped_stalls",
							   findings->groups.ungrouped } });
	for (size_t i = 0; i < count; i++)
		json_add_series(out, list[i], end_ns, end_ns, findings_length_ns(findings));
	for (size_t i = 0; comparison && i < comparison->worse; i++) {
		begin_line(out, "regression", end_ns);
		add_regression(out, &comparison->regressions[i]);
		buffer_puts(out, "}\n");
	}
	json_add_line(out, &(struct line){ LINE_SUMMARY, end_ns, .summary = &findings->summary });
}
