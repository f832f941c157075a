// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "report/report_format.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "report/stable_names.h"

#define MINUTE (60 * SECOND)

static struct short_text format_date(uint64_t realtime_ns, bool zone_too)
{
	time_t seconds = (time_t)(realtime_ns / SECOND);
	struct short_text result = { "" };
	struct tm day = { 0 };

	localtime_r(&seconds, &day);
	(void)strftime(result.text, sizeof(result.text), zone_too ? "%F %T %z" : "%F %T", &day);
	return result;
}

struct short_text date_text(uint64_t realtime_ns)
{
	return format_date(realtime_ns, false);
}

struct short_text length_text(uint64_t ns)
{
	bool hours = ns >= 60 * MINUTE;
	uint64_t small_units = ns / (hours ? MINUTE : SECOND);
	struct short_text result;

	if (ns < 2 * MINUTE)
		return duration_text(ns);
	(void)snprintf(result.text, sizeof(result.text), hours ? "%luh%02lum" : "%lum%02lus",
		       small_units / 60, small_units % 60);
	return result;
}

struct short_text stall_length_text(const struct stall *stall)
{
	struct short_text result;

	(void)snprintf(result.text, sizeof(result.text), "%s%.20s",
		       elapsed_is_lower_bound(&stall->line) ? ">=" : "",
		       length_text(stall->line.elapsed_ns).text);
	return result;
}

void format_count(struct buffer *out, uint64_t count, const char *one, const char *many)
{
	buffer_printf(out, "%lu %s", count, count == 1 ? one : many);
}

void format_run(struct buffer *out, const struct run *run)
{
	buffer_puts(out, run->path);
	if (run->files > 1)
		buffer_printf(out, " and %u more", run->files - 1);
	buffer_printf(out, ": %s from %s, anrsnoop %s on Linux %s",
		      length_text(run->last_ns - run->first_ns).text,
		      format_date(run_realtime_ns(run, run->first_ns), true).text,
		      run->ready.version, run->ready.kernel);
	if (run->ready.android)
		buffer_printf(out, ", Android %u", run->ready.android);
	if (run->rules.only_stuck)
		buffer_puts(out, "; a look by now, which counts no waits");
	if (!filter_is_empty(&run->rules.filter))
		buffer_puts(out, "; only chosen apps were recorded");
	if (run->lacks_start)
		buffer_puts(out, "; its start is missing");
	if (run->missing_blocks)
		buffer_puts(out, "; it has gaps");
	if (!run->stopped)
		buffer_puts(out, "; its end is missing");
}

static const char *app_name(const struct group_app *app)
{
	return app->process[0] ? app->process : "an unknown process";
}

static size_t count_processes(const struct group *group)
{
	size_t count = 0;

	for (size_t i = 0; i < group->app_count; i++) {
		size_t first = 0;

		while (strcmp(group->apps[first].process, group->apps[i].process) != 0)
			first++;
		count += first == i;
	}
	return count;
}

void format_title(struct buffer *out, const struct group *group)
{
	size_t others = count_processes(group) - 1;

	buffer_printf(out, "%s in %s", group->is_anr ? "ANR" : "Stall", app_name(group->apps));
	if (others) {
		buffer_puts(out, group->other_apps_stalls ? " and at least " : " and ");
		format_count(out, others, "more app", "more apps");
	}
	buffer_puts(out, group->is_sure ? ": " : ": likely, ");
	format_bug(out, &group->bug, others ? "" : group->apps->process);
}

void format_apps(struct buffer *out, const struct group *group)
{
	for (const struct group_app *app = group->apps; app < group->apps + group->app_count; app++)
		buffer_printf(out, "%s%s (%lu %s)", app == group->apps ? "" : ", ", app_name(app),
			      app->count, kind_name(app->kind));
	if (group->other_apps_stalls)
		buffer_printf(out, ", others (%lu)", group->other_apps_stalls);
}

void format_culprit(struct buffer *out, const struct group *group)
{
	const struct thread *culprit = &group->worst->verdict.culprit;
	char thread[COMM_BYTES];

	stable_thread(thread, culprit);
	if (thread[0])
		buffer_printf(out, strcmp(thread, "main") ? "thread %s of " : "%s thread of ",
			      thread);
	buffer_puts(out, culprit->process.name[0] ? culprit->process.name
			 : thread[0]		  ? "an unknown process"
						  : "unknown");
}

void format_change(struct buffer *out, struct group_change change)
{
	buffer_puts(out, change_name(change.change));
	if (change.how)
		buffer_printf(out, " (%s)", change.how);
	if (change.before) {
		buffer_puts(out, "; the baseline has ");
		format_group_figures(out, change.before);
	}
}

void format_group_figures(struct buffer *out, const struct group *group)
{
	format_count(out, group->count, "stall", "stalls");
	buffer_puts(out, ", ");
	format_count(out, group->breaches, "breach", "breaches");
	if (group->anrs) {
		buffer_puts(out, ", ");
		format_count(out, group->anrs, "ANR reported by Android",
			     "ANRs reported by Android");
	}
	if (group->count > 1)
		buffer_printf(out, "; mean %s, in all %s",
			      length_text(group->sum_ns / group->count).text,
			      length_text(group->sum_ns).text);
}

void format_stall_end(struct buffer *out, const struct stall *stall)
{
	buffer_puts(out, stall->wait.adopted_ns ? "older than the run, " : "");
	buffer_puts(out, !stall->line.end ? "still open when the recording ends"
					  : outcome_name(stall->end.outcome) ?: "its end was lost");
}

void format_comparison(struct buffer *out, const struct comparison *comparison)
{
	buffer_printf(out, "%zu of %zu series got worse by more than %u%% and %s",
		      comparison->worse, comparison->compared, comparison->threshold_percent,
		      DURATION(comparison->noise_ns));
	if (comparison->skipped)
		buffer_printf(out, "; %zu more had too few waits on one side to compare",
			      comparison->skipped);
}

void format_regression(struct buffer *out, const struct regression *regression)
{
	buffer_printf(out, "p%u %s -> %s (+%lu%%), of %lu and %lu waits", regression->percentile,
		      DURATION(regression->baseline_ns), DURATION(regression->now_ns),
		      regression->growth_percent, regression->baseline_count, regression->count);
}
