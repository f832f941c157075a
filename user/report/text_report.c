// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <stdio.h>

#include "output/histogram_format.h"
#include "output/text.h"
#include "output/text_verdict.h"
#include "output/wait_format.h"
#include "report/renderers.h"
#include "report/report_format.h"

/* A night on a phone has thousands of series, which would push the groups off the screen. */
#define DEFAULT_SERIES 20

static void flush(struct buffer *out, const char *label, struct buffer *words)
{
	add_labelled(out, label, buffer_text(words));
	buffer_clear(words);
}

static void add_overview(struct buffer *out, struct buffer *words, const struct findings *findings)
{
	const struct summary *summary = &findings->summary;

	for (const struct run *run = findings->replay.runs; run; run = run->next) {
		format_run(words, run);
		flush(out, "run:    ", words);
	}
	for (int kind = 0; kind < KIND_COUNT; kind++) {
		if (kind <= KIND_BINDER || summary->waits[kind])
			buffer_printf(words, "%s%lu %s", kind ? ", " : "", summary->waits[kind],
				      kind_name(kind));
	}
	flush(out, "waits:  ", words);
	format_count(words, findings->groups.stalls, "stall in ", "stalls in ");
	format_count(words, HASH_COUNT(findings->groups.all), "group", "groups");
	buffer_printf(words, "; warnings: %lu; breaches: %lu; lost: %lu", summary->warnings,
		      summary->breaches, summary->lost);
	if (summary->anrs_foreseen != UNKNOWN_COUNT)
		buffer_printf(words, "; ANRs foreseen: %lu; missed: %lu", summary->anrs_foreseen,
			      summary->anrs_missed);
	flush(out, "stalls: ", words);
}

static void add_group(struct buffer *out, struct buffer *words, const struct group *group,
		      const struct findings *findings, const struct comparison *comparison)
{
	const struct stall *worst = group->worst;

	buffer_printf(words, "%s; cause: %s", bug_signature(&group->bug).text,
		      cause_name(worst->verdict.cause));
	flush(out, "  group:  ", words);
	if (comparison) {
		format_change(words, compare_group(comparison, group));
		flush(out, "  change: ", words);
	}
	format_culprit(words, group);
	flush(out, "  blame:  ", words);
	format_apps(words, group);
	flush(out, "  apps:   ", words);
	format_group_figures(words, group);
	flush(out, "  count:  ", words);
	if (group->count > 1) {
		buffer_printf(words, "%s to %s", date_text(group->first_realtime_ns).text,
			      date_text(group->last_realtime_ns).text);
		flush(out, "  seen:   ", words);
	}
	buffer_printf(words, "%s from %s, ", stall_length_text(worst).text,
		      date_text(stall_realtime_ns(worst)).text);
	format_stall_end(words, worst);
	buffer_printf(words, "; id %lu", worst->line.id);
	if (findings->replay.runs->next)
		buffer_printf(words, " of %s", worst->run->path);
	flush(out, "  worst:  ", words);
	format_wait(words, &worst->wait);
	flush(out, "  wait:   ", words);
	text_add_verdict(out, &worst->line, true);
	if (worst->place.length)
		add_labelled(out, "  place:  ", buffer_text(&worst->place) + 1);
	buffer_puts(out, buffer_text(&worst->stacks_text));
}

void text_add_group(struct buffer *out, const struct group *group, const struct findings *findings,
		    const struct comparison *comparison)
{
	struct buffer words = { 0 };

	add_group(out, &words, group, findings, comparison);
	buffer_free(&words);
}

static void add_groups(struct buffer *out, struct buffer *words, const struct findings *findings,
		       const struct comparison *comparison)
{
	unsigned int rank = 0;
	char label[16];

	for (const struct group *group = findings->groups.all; group; group = group->hh.next) {
		(void)snprintf(label, sizeof(label), "#%u ", ++rank);
		format_title(words, group);
		buffer_puts(out, "\n");
		flush(out, label, words);
		add_group(out, words, group, findings, comparison);
	}
	if (findings->groups.ungrouped)
		buffer_printf(out,
			      "\n%lu more stalls fit none of these groups; narrow with --name\n",
			      findings->groups.ungrouped);
}

static void add_comparison(struct buffer *out, struct buffer *words,
			   const struct comparison *comparison)
{
	buffer_puts(out, "\n");
	format_comparison(words, comparison);
	flush(out, "Against the baseline: ", words);
	for (const struct group *gone = NULL; (gone = next_gone(comparison, gone));) {
		format_title(words, gone);
		flush(out, "  GONE  ", words);
		buffer_printf(words, "%s; it had ", bug_signature(&gone->bug).text);
		format_group_figures(words, gone);
		flush(out, "        ", words);
	}
	for (size_t i = 0; i < comparison->worse; i++) {
		format_series(words, &comparison->regressions[i].key);
		flush(out, "  WORSE ", words);
		format_regression(words, &comparison->regressions[i]);
		flush(out, "        ", words);
	}
}

void text_add_report(struct buffer *out, const struct findings *findings,
		     const struct comparison *comparison)
{
	const struct series *const *list;
	size_t left_out, count = histogram_set_view(findings->shown, &list, &left_out);
	struct buffer words = { 0 };

	if (!findings->view.top && count > DEFAULT_SERIES) {
		left_out = count - DEFAULT_SERIES;
		count = DEFAULT_SERIES;
	}
	add_overview(out, &words, findings);
	add_groups(out, &words, findings, comparison);
	if (comparison)
		add_comparison(out, &words, comparison);
	buffer_puts(out, count ? "\nLatencies\n\n" : "");
	for (size_t i = 0; i < count; i++)
		text_add_series(out, list[i]);
	if (left_out)
		buffer_printf(out, "%zu more series: see them with --top %zu\n", left_out,
			      count + left_out);
	buffer_free(&words);
}
