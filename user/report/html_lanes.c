// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A stall over time: each thread's states, who waits for whom, and the alarms. */

#include <string.h>

#include "output/wait_format.h"
#include "report/html.h"

#define MOST_TICKS 6
/* In percent of the width. */
#define ARROW_GAP 2

struct chart {
	struct page *page;
	const struct stall *stall;
	uint64_t from_ns, length_ns;
};

static double percent_after(const struct chart *chart, uint64_t ns)
{
	return 100 * (double)MIN(ns, chart->length_ns) / (double)chart->length_ns;
}

static double percent_at(const struct chart *chart, uint64_t at_ns)
{
	return percent_after(chart, saturating_sub(at_ns, chart->from_ns));
}

static void add_span(const struct chart *chart, const struct lane_span *span)
{
	const char *label = span_label(&chart->stall->lanes, span);
	double left = percent_at(chart, span->from_ns);
	double width = percent_at(chart, span->until_ns) - left;
	struct page *page = chart->page;

	buffer_printf(page->out, "<i class=%s style=\"left:%.2f%%;width:%.2f%%\"",
		      state_name(span->state), left, width);
	buffer_printf(&page->words, "%s: %s", DURATION(span->until_ns - span->from_ns), label);
	html_wrap(page, " title=\"", "\">");
	buffer_puts(&page->words, width < LABEL_PERCENT ? "" : label);
	html_wrap(page, "", "</i>");
}

/* Spans that differ only in their arrows are one box. */
static void add_spans(const struct chart *chart, int lane)
{
	const struct lanes *lanes = &chart->stall->lanes;
	struct lane_span box = { 0 };

	for (size_t i = 0; i < lanes->span_count; i++) {
		const struct lane_span *span = &lanes->spans[i];

		if (span->lane != lane)
			continue;
		if (box.until_ns == span->from_ns &&
		    !strcmp(span_label(lanes, &box), span_label(lanes, span))) {
			box.until_ns = span->until_ns;
			continue;
		}
		if (box.until_ns)
			add_span(chart, &box);
		box = *span;
	}
	if (box.until_ns)
		add_span(chart, &box);
}

static void add_lane(const struct chart *chart, int lane)
{
	const struct lanes *lanes = &chart->stall->lanes;
	const struct thread *thread = &lanes->threads[lane];
	struct page *page = chart->page;

	buffer_puts(page->out, "<div class=thread><p>");
	if (thread->tid && thread->tid == chart->stall->verdict.culprit.tid)
		buffer_puts(page->out, "<b class=bad>culprit</b> ");
	buffer_puts(&page->words, thread->tid && thread->tid == thread->process.pid ? "main"
				  : thread->name[0]				    ? thread->name
										    : "unknown");
	html_wrap(page, "<b>", "</b> ");
	format_process(&page->words, &thread->process);
	html_wrap(page, "<span class=dim>", "</span></p><div class=states>");
	add_spans(chart, lane);
	buffer_puts(page->out, "</div></div>");
}

static void add_arrow(struct buffer *out, const char *kind, double left, int from, int to)
{
	if (from != to)
		buffer_printf(
			out,
			"<i class=\"arrow %s%s\" style=\"left:%.2f%%;--top:%d;--rows:%d\"></i>",
			to > from ? "down" : "up", kind, left, MIN(from, to),
			MAX(from, to) - MIN(from, to));
}

static void add_arrows(const struct chart *chart)
{
	const struct lanes *lanes = &chart->stall->lanes;
	double free_from[MAX_LANES] = { 0 }, woken_from[MAX_LANES] = { 0 };

	for (size_t i = 0; i < lanes->span_count; i++) {
		const struct lane_span *span = &lanes->spans[i];
		double left = percent_at(chart, span->from_ns),
		       right = percent_at(chart, span->until_ns);
		/* Late in its span, clear of the names; one that points back stands beside the
		 * others. */
		double at = left + (right - left) * (span->awaited < span->lane ? 0.97 : 0.93);

		if (span->awaited != NO_LANE && at >= free_from[span->lane]) {
			add_arrow(chart->page->out, span->guessed ? " likely" : "", at, span->lane,
				  span->awaited);
			free_from[span->lane] = at + ARROW_GAP;
		}
		if (span->waker != NO_LANE && right >= woken_from[span->lane]) {
			add_arrow(chart->page->out, " wake", right, span->waker, span->lane);
			woken_from[span->lane] = right + ARROW_GAP;
		}
	}
}

static void add_alarms(const struct chart *chart)
{
	const struct stall *stall = chart->stall;
	struct buffer *out = chart->page->out;

	for (int i = 0; stall->alarms[i].percent; i++) {
		uint32_t percent = stall->alarms[i].percent;

		buffer_printf(out,
			      "<i class=\"alarm %s\" style=\"left:%.2f%%\" title=\"%s\"><span>",
			      percent < 100 ? "warn low" : "bad",
			      percent_at(chart, stall->wait.start_ns + stall->alarms[i].elapsed_ns),
			      DURATION(stall->alarms[i].elapsed_ns));
		buffer_printf(out, percent < 100 ? "%u%%</span></i>" : "breach</span></i>",
			      percent);
	}
	if (stall->confirmed_ns)
		buffer_printf(out,
			      "<i class=\"alarm bad android\" style=\"left:%.2f%%\" "
			      "title=\"Android's own "
			      "report, after %s\"><span>%s</span></i>",
			      percent_at(chart, stall->confirmed_ns),
			      DURATION(saturating_sub(stall->confirmed_ns, stall->wait.start_ns)),
			      stall->line.consequence == CONSEQUENCE_KILL ? "kill" : "ANR");
}

static void add_ticks(const struct chart *chart)
{
	uint64_t step_ns = US;

	for (int i = 0; chart->length_ns / step_ns >= MOST_TICKS; i++)
		step_ns = i % 3 == 1 ? step_ns / 2 * 5 : step_ns * 2;
	for (uint64_t i = 0; i <= chart->length_ns / step_ns; i++) {
		buffer_printf(chart->page->out, "<i class=tick style=\"left:%.2f%%\">",
			      percent_after(chart, i * step_ns));
		html_add_round_time(chart->page->out, i * step_ns);
		buffer_puts(chart->page->out, "</i>");
	}
}

static void add_key(struct buffer *out, const struct stall *stall)
{
	const struct lanes *lanes = &stall->lanes;
	bool awaits = false, guesses = false, wakes = false;
	uint32_t states = 0;

	for (size_t i = 0; i < lanes->span_count; i++) {
		const struct lane_span *span = &lanes->spans[i];

		states |= 1U << span->state;
		*(span->guessed ? &guesses : &awaits) |= span->awaited != NO_LANE;
		wakes |= span->waker != NO_LANE;
	}
	buffer_puts(out, "<p class=\"key dim\">");
	for (int state = 0; state < STATE_COUNT; state++) {
		if (states & 1U << state)
			buffer_printf(out, "<span><i class=%s></i>%s</span> ", state_name(state),
				      state_name(state));
	}
	buffer_printf(out, "<span><i class=blank></i>not sampled</span> %s%s%s%s%s</p>",
		      awaits ? "<span>&darr; waits for</span> " : "",
		      guesses ? "<span>&#8675; likely waits for</span> " : "",
		      wakes ? "<span class=wake>&uarr; woke it</span> " : "",
		      lanes->lacks_threads ? "<span>further threads are left out</span> " : "",
		      stall->wait.adopted_ns ? "<span>0s is when anrsnoop found it</span>" : "");
}

void html_add_lanes(struct page *page, const struct stall *stall)
{
	uint64_t from_ns = MAX(stall->wait.start_ns, stall->wait.adopted_ns);
	uint64_t reported_ns = saturating_sub(stall->confirmed_ns, from_ns);
	const struct chart chart = { page, stall, from_ns,
				     MAX(MAX(watched_ns(&stall->line), reported_ns), 1) };

	buffer_puts(page->out, "<div class=chart>");
	for (int lane = 0; lane < stall->lanes.count; lane++)
		add_lane(&chart, lane);
	buffer_puts(page->out, "<div class=over>");
	add_alarms(&chart);
	add_arrows(&chart);
	add_ticks(&chart);
	buffer_puts(page->out, "</div></div>");
	add_key(page->out, stall);
}
