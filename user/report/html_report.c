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
	if (!filter_is_empty(findings->replay.filter))
		buffer_puts(page->out, "<p class=dim>Only chosen apps' waits are shown.</p>\n");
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

static void add_change(struct buffer *out, enum change change)
{
	if (change)
		buffer_printf(out, " <span class=\"tag %s\">%s</span>",
			      change <= CHANGE_WORSE ? "bad" : "dim", change_name(change));
}

static void add_group_table(struct page *page, const struct groups *groups,
			    const struct comparison *comparison)
{
	struct buffer *out = page->out;
	int rank = 0;

	buffer_puts(
		out,
		"<h2>Groups</h2><div class=card><table class=groups><tr><th>Bug<th class=n>Stalls"
		"<th class=n>Breaches<th class=n>Longest\n");
	for (const struct group *group = groups->all; group; group = group->hh.next) {
		rank++;
		buffer_printf(out, "<tr><td><a href=\"#group-%d\">#%d ", rank, rank);
		format_title(&page->words, group);
		html_wrap(page, "", "</a>");
		add_change(out, compare_group(comparison, group).change);
		buffer_printf(out, "<td class=n><b>%lu</b><td class=\"n %s\">%lu<td class=n>%s\n",
			      group->count, group->breaches ? "bad" : "dim", group->breaches,
			      stall_length_text(group->worst).text);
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
	html_wrap(page, "<h2>Against the baseline</h2><div class=card><p>", ".</p>");
	for (size_t i = 0; i < comparison->worse; i++) {
		format_series(&page->words, &comparison->regressions[i].key);
		html_wrap(page, "<p><span class=\"tag bad\">worse</span> ", ": ");
		format_regression(&page->words, &comparison->regressions[i]);
		html_wrap(page, "<span class=dim>", "</span></p>\n");
	}
	for (const struct group *gone = NULL; (gone = next_gone(comparison, gone));) {
		format_title(&page->words, gone);
		html_wrap(page, "<p><span class=\"tag dim\">gone</span> ", ". ");
		format_group_figures(&page->words, gone);
		html_wrap(page, "<span class=dim>It had ", ".</span></p>\n");
	}
	buffer_puts(page->out, "</div>\n");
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
			      "<p class=warn>%lu are counted but not shown: a page lists only the "
			      "first stalls. <code>anrsnoop report --waits</code> prints all.</p>",
			      group->count - shown);
	buffer_puts(page->out, folded ? "</details>" : "");
}

static void add_groups(struct page *page, const struct groups *groups,
		       const struct comparison *comparison)
{
	int rank = 0;

	buffer_puts(page->out, "<h2>Stalls</h2>\n");
	for (const struct group *group = groups->all; group; group = group->hh.next) {
		struct group_change change = compare_group(comparison, group);

		rank++;
		buffer_printf(page->out, "<section class=card id=group-%d><h3>#%d ", rank, rank);
		format_title(&page->words, group);
		html_flush(page);
		add_change(page->out, change.change);
		format_group_figures(&page->words, group);
		html_wrap(page, "</h3><p class=dim>", ". ");
		format_apps(&page->words, group);
		html_wrap(page, "In ", ". ");
		buffer_printf(page->out, "Signature <code>%s</code>.</p>",
			      bug_signature(&group->bug).text);
		if (change.before) {
			format_change(&page->words, change);
			html_wrap(page, "<p class=dim>Change: ", ".</p>");
		}
		buffer_puts(&page->words, verdict_hint(&group->worst->verdict));
		html_wrap(page, "<p><b>Try:</b> ", ".</p>\n");
		add_stalls(page, group);
		html_add_flame(page, group);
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
		add_group_table(&page, groups, comparison);
		html_add_timeline(&page, findings);
	} else if (findings->doubt.cause[0]) {
		buffer_puts(&page.words, findings->doubt.cause);
		html_wrap(&page, "<p class=\"card warn\">There is no stall, but ", ".</p>\n");
	} else {
		buffer_puts(out, "<p class=card>No wait lasted long enough for a warning.</p>\n");
	}
	if (comparison)
		add_comparison(&page, comparison);
	if (groups->all)
		add_groups(&page, groups, comparison);
	add_plots(&page, findings->shown);
	buffer_puts(out, "</body></html>\n");
	buffer_free(&page.words);
}
