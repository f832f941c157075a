// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The page's timeline, and its histograms. */

#include <math.h>

#include "output/histogram_format.h"
#include "report/html.h"

#define MOST_LANES 40
#define LANE_COLUMNS 400
#define AXIS_STEPS 3

#define MOST_BARS 24
#define MOST_BOUND_LABELS 6
#define PLOT_LEFT 20.0
#define PLOT_WIDTH 280.0
#define PLOT_BASE 96.0
#define PLOT_HEIGHT 80.0

static double share(uint64_t part_ns, uint64_t whole_ns)
{
	return (double)MIN(part_ns, whole_ns) / (double)whole_ns;
}

/* However many stalls there are, a lane shows the longest of each of its columns. */
static void add_marks(struct buffer *out, const struct group *group, uint64_t length_ns)
{
	const struct mark *marks = (const struct mark *)group->marks.data;
	const struct mark *shown[LANE_COLUMNS + 1] = { 0 };

	for (size_t i = 0; i < group->marks.length / sizeof(*marks); i++) {
		size_t column = (size_t)(share(marks[i].at_ns, length_ns) * LANE_COLUMNS);

		if (!shown[column] || marks[i].length_ns > shown[column]->length_ns)
			shown[column] = &marks[i];
	}
	for (size_t column = 0; column <= LANE_COLUMNS; column++) {
		const struct mark *mark = shown[column];

		if (!mark)
			continue;
		buffer_printf(out, "<a class=%s style=\"left:%.2f%%;width:%.2f%%\" title=\"%s\"",
			      mark->breached ? "bad" : "warn",
			      MIN(100 * share(mark->at_ns, length_ns), 99.6),
			      100 * share(mark->length_ns, length_ns),
			      length_text(mark->length_ns).text);
		buffer_printf(out, mark->number ? " href=\"#stall-%u\"></a>" : "></a>",
			      mark->number);
	}
}

static uint64_t realtime_at(const struct run *run, uint64_t at_ns)
{
	while (run->next && run->next->earlier_runs_ns <= at_ns)
		run = run->next;
	return run_realtime_ns(run, at_ns - run->earlier_runs_ns + run->first_ns);
}

void html_add_timeline(struct page *page, const struct findings *findings)
{
	uint64_t length_ns = MAX(findings_length_ns(findings), 1);
	const struct group *group = findings->groups.all;
	const struct run *runs = findings->replay.runs;
	struct buffer *out = page->out;

	buffer_puts(out, "<h2>Timeline</h2><div class=card>\n");
	for (int rank = 1; group && rank <= MOST_LANES; group = group->hh.next, rank++) {
		buffer_printf(out, "<div class=lane><a href=\"#group-%d\">#%d ", rank, rank);
		format_bug(&page->words, &group->bug, "");
		html_wrap(page, "", "</a><div class=track>");
		for (const struct run *run = runs->next; run; run = run->next)
			buffer_printf(out, "<i class=edge style=\"left:%.2f%%\"></i>",
				      100 * share(run->earlier_runs_ns, length_ns));
		add_marks(out, group, length_ns);
		buffer_puts(out, "</div></div>\n");
	}
	buffer_puts(out, "<div class=lane><p class=key><span><i class=warn></i>warning</span> "
			 "<span><i class=bad></i>breach</span></p><div class=\"axis dim\">");
	for (int step = 0; step <= AXIS_STEPS; step++)
		buffer_printf(out, "<span>%s</span>",
			      date_text(realtime_at(runs, length_ns / AXIS_STEPS * step)).text);
	buffer_printf(out, "</div></div>%s%s</div>\n",
		      runs->next ? "<p class=dim>The runs lie end to end.</p>" : "",
		      group ? "<p class=dim>Only the first groups have a lane.</p>" : "");
}

/* Heights follow the logarithm of the count, so that the one slow wait among a million shows. */
static void add_bars(struct buffer *out, const struct histogram_row *rows, size_t count)
{
	double step = PLOT_WIDTH / (double)MAX(count, MOST_BOUND_LABELS);
	size_t label_every = (count + MOST_BOUND_LABELS - 1) / MOST_BOUND_LABELS, tallest = 0;

	for (size_t i = 0; i < count; i++)
		tallest = rows[i].count > rows[tallest].count ? i : tallest;
	for (size_t i = 0; i <= count; i++) {
		double left = PLOT_LEFT + (double)i * step, height;

		if (i % label_every == 0) {
			buffer_printf(out, "<text x=\"%.1f\" y=\"%.0f\">", left, PLOT_BASE + 14);
			html_add_round_time(out,
					    i < count ? rows[i].lower_ns : rows[i - 1].upper_ns);
			buffer_puts(out, "</text>");
		}
		if (i == count || !rows[i].count)
			continue;
		height = PLOT_HEIGHT * log1p((double)rows[i].count) /
			 log1p((double)rows[tallest].count);
		buffer_printf(out,
			      "<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\"><title>",
			      left + 0.5, PLOT_BASE - height, step - 1, height);
		html_add_round_time(out, rows[i].lower_ns);
		buffer_puts(out, " to ");
		html_add_round_time(out, rows[i].upper_ns);
		buffer_printf(out, ": %lu</title></rect>", rows[i].count);
		if (i == tallest || i + 1 == count)
			buffer_printf(out, "<text x=\"%.1f\" y=\"%.1f\">%lu</text>",
				      left + step / 2, PLOT_BASE - height - 3, rows[i].count);
	}
}

static void add_figures(struct buffer *out, const struct histogram *histogram)
{
	static const uint32_t percentiles[] = { 50, 90, 99 };

	buffer_printf(out, "<p class=figures><span>waits <b>%lu</b></span>", histogram->count);
	for (size_t i = 0; i < ARRAY_SIZE(percentiles); i++)
		buffer_printf(out, " <span>p%u <b>%s</b></span>", percentiles[i],
			      DURATION(histogram_percentile_ns(histogram, percentiles[i])));
	buffer_printf(out, " <span>max <b>%s</b></span></p>",
		      DURATION(histogram_max_ns(histogram)));
}

void html_add_plot(struct page *page, const struct series *series)
{
	struct histogram_row rows[MOST_BARS];
	size_t count = histogram_rows(&series->histogram, rows, MOST_BARS);
	struct buffer *out = page->out;

	format_series(&page->words, &series->key);
	html_wrap(page, "<div class=card><h4>", "</h4>");
	if (count)
		add_figures(out, &series->histogram);
	if (series->open)
		buffer_printf(out, "<p class=bad>%lu still open, the oldest for %s</p>",
			      series->open, DURATION(series->oldest_open_ns));
	if (count) {
		buffer_printf(out,
			      "<svg viewBox=\"0 0 320 114\" text-anchor=middle role=img "
			      "aria-label=\"latency histogram\">"
			      "<line x1=\"%.0f\" x2=\"%.0f\" y1=\"%.0f\" y2=\"%.0f\"/>",
			      PLOT_LEFT, PLOT_LEFT + PLOT_WIDTH, PLOT_BASE, PLOT_BASE);
		add_bars(out, rows, count);
		buffer_puts(out, "</svg>");
	}
	buffer_puts(out, "</div>\n");
}
