// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "output/histogram_format.h"
#include "output/verdict_format.h"
#include "output/wait_format.h"
#include "report/html.h"
#include "report/renderers.h"

#define MOST_PLOTS 300
/* A group's other stalls are folded away beyond this many. */
#define UNFOLDED_STALLS 4

/* Should a name ever get through as markup, the policy still lets it run and load nothing. */
static const char head[] = "<!DOCTYPE html>\n<html lang=en><head><meta charset=utf-8>\n"
			   "<meta http-equiv=Content-Security-Policy "
			   "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
			   "<meta name=viewport content=\"width=device-width,initial-scale=1\">\n";

static void add_tile(struct buffer *out, uint64_t count, const char *label, const char *colour)
{
	if (count != UNKNOWN_COUNT)
		buffer_printf(
			out,
			"<div class=card><b class=\"%s\">%lu</b><span class=dim>%s</span></div>",
			count ? colour : "", count, label);
}

static void add_overview(struct page *page, const struct findings *findings)
{
	const struct summary *summary = &findings->summary;
	uint64_t waits = 0, groups = HASH_COUNT(findings->groups.all);

	buffer_puts(page->out, "<h1>anrsnoop report</h1>\n");
	for (const struct run *run = findings->replay.runs; run; run = run->next) {
		format_run(&page->words, run);
		html_wrap(page, run_is_complete(run) ? "<p class=dim>" : "<p class=warn>",
			  "</p>\n");
	}
	for (int kind = 0; kind < KIND_COUNT; kind++)
		waits += summary->waits[kind];
	buffer_puts(page->out, "<div class=tiles>");
	add_tile(page->out, waits, "waits timed", "");
	add_tile(page->out, findings->groups.stalls,
		 findings->groups.stalls == 1 ? "stall" : "stalls", "warn");
	add_tile(page->out, groups, groups == 1 ? "group" : "groups", "");
	add_tile(page->out, summary->breaches, summary->breaches == 1 ? "breach" : "breaches",
		 "bad");
	add_tile(page->out, summary->anrs_foreseen, "ANRs foreseen", "bad");
	add_tile(page->out, summary->anrs_missed, "ANRs missed", "bad");
	add_tile(page->out, summary->lost, "records lost", "warn");
	buffer_puts(page->out, "</div>\n");
}

static void add_group_table(struct page *page, const struct groups *groups)
{
	struct buffer *out = page->out;
	int rank = 0;

	buffer_puts(out, "<h2>Groups</h2><div class=\"card wide\"><table><tr><th><th class=n>Stalls"
			 "<th class=n>Breaches<th class=n>Longest<th>Wait<th>Cause<th>Culprit\n");
	for (const struct group *group = groups->all; group; group = group->hh.next) {
		rank++;
		buffer_printf(out,
			      "<tr><td class=tight>#%d<td class=n><b>%lu</b><td class=\"n %s\">%lu"
			      "<td class=n>%s<td><a href=\"#group-%d\">",
			      rank, group->count, group->breaches ? "bad" : "dim", group->breaches,
			      length_text(group->worst->line.elapsed_ns).text, rank);
		format_group(&page->words, &group->key);
		html_flush(page);
		buffer_printf(out, "</a><td><span class=tag>%s</span>",
			      cause_name(group->key.cause));
		format_culprit(&page->words, &group->key);
		html_wrap(page, "<td>", "\n");
	}
	buffer_puts(out, "</table>");
	if (groups->ungrouped)
		buffer_printf(out, "<p class=warn>%lu more stalls fit none of these groups.</p>",
			      groups->ungrouped);
	buffer_puts(out, "</div>\n");
}

static void add_comparison(struct page *page, const struct comparison *comparison)
{
	format_comparison(&page->words, comparison);
	html_wrap(page, "<h2>Against the baseline</h2><div class=\"card wide\"><p>",
		  ".</p><table>");
	for (size_t i = 0; i < comparison->worse; i++) {
		format_series(&page->words, &comparison->regressions[i].key);
		html_wrap(page, "<tr><td>", "");
		format_regression(&page->words, &comparison->regressions[i]);
		html_wrap(page, "<td class=\"tight bad\">", "\n");
	}
	buffer_puts(page->out, "</table></div>\n");
}

static void add_stalls(struct page *page, const struct group *group)
{
	bool folded = group->count > UNFOLDED_STALLS + 1;
	uint64_t shown = 1;

	html_add_stall(page, group->worst, true);
	if (folded)
		buffer_printf(page->out, "<details><summary>The other %lu stalls</summary>\n",
			      group->count - 1);
	for (const struct stall *stall = group->listed; stall; stall = stall->next) {
		if (stall != group->worst) {
			html_add_stall(page, stall, false);
			shown++;
		}
	}
	if (shown < group->count)
		buffer_printf(page->out,
			      "<p class=warn>%lu are counted but not shown: a page lists the first "
			      "%d stalls. <code>anrsnoop report --waits</code> prints all.</p>",
			      group->count - shown, MAX_LISTED_STALLS);
	buffer_puts(page->out, folded ? "</details>" : "");
}

static void add_groups(struct page *page, const struct groups *groups,
		       const struct findings *baseline)
{
	int rank = 0;

	buffer_puts(page->out, "<h2>Stalls</h2>\n");
	for (const struct group *group = groups->all; group; group = group->hh.next) {
		rank++;
		buffer_printf(page->out, "<section class=card id=group-%d><h3>#%d ", rank, rank);
		format_group(&page->words, &group->key);
		buffer_printf(&page->words, ": %s", cause_name(group->key.cause));
		html_wrap(page, "", "</h3>");
		format_group_figures(&page->words, group, baseline);
		html_wrap(page, "<p class=dim>", "</p>");
		buffer_puts(&page->words, verdict_hint(&group->worst->verdict));
		html_wrap(page, "<p><b>Try:</b> ", ".</p>\n");
		add_stalls(page, group);
		buffer_puts(page->out, "</section>\n");
	}
}

static void add_plots(struct page *page, struct histogram_set *set)
{
	const struct series *const *list;
	size_t left_out, count = histogram_set_view(set, &list, &left_out);

	if (!count)
		return;
	buffer_puts(page->out, "<h2>Latencies</h2><p class=dim>Every wait, the fast ones included. "
			       "The bars' heights are logarithmic.</p><div class=plots>\n");
	for (size_t i = 0; i < MIN(count, MOST_PLOTS); i++)
		html_add_plot(page, list[i]);
	buffer_puts(page->out, "</div>\n");
	left_out += saturating_sub(count, MOST_PLOTS);
	if (left_out)
		buffer_printf(page->out, "<p class=dim>%zu more series are left out.</p>\n",
			      left_out);
}

void html_add_report(struct buffer *out, const struct findings *findings,
		     const struct comparison *comparison)
{
	const struct groups *groups = &findings->groups;
	struct page page = { .out = out };

	buffer_printf(out, "%s<title>anrsnoop report: ", head);
	format_count(out, groups->stalls, "stall", "stalls");
	buffer_printf(out, "</title>\n<style>\n%s</style></head><body>\n", html_style);
	add_overview(&page, findings);
	if (groups->all) {
		add_group_table(&page, groups);
		html_add_timeline(&page, findings);
	} else {
		buffer_puts(out, "<p class=card>No wait lasted long enough for a warning.</p>\n");
	}
	if (comparison)
		add_comparison(&page, comparison);
	if (groups->all)
		add_groups(&page, groups, comparison ? comparison->baseline : NULL);
	add_plots(&page, findings->shown);
	buffer_puts(out, "</body></html>\n");
	buffer_free(&page.words);
}
