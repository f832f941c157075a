// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "top/draw.h"

#include <stdio.h>
#include <string.h>

#include "output/histogram_format.h"
#include "output/place_format.h"
#include "output/verdict_format.h"
#include "output/wait_format.h"
#include "util/text_wrap.h"

#define FEWEST_ROWS 12
#define FEWEST_COLUMNS 64
#define WIDE_COLUMNS 110
#define FIGURE_COLUMNS 8
#define COUNT_COLUMNS 9
#define KIND_COLUMNS 9
#define CAUSE_COLUMNS 11
#define DEADLINE_COLUMNS 13
#define NARROWEST_NAME 14
#define WIDEST_NAME 48
/* The title, two headings, the detail's title and the keys. */
#define FIXED_ROWS 5
#define MOST_DETAIL_ROWS 20

static const char help_text[] =
	"\n"
	"  Up Down, k j   choose a row; also PgUp, PgDn, End and Home\n"
	"  Enter          open the chosen stall: its whole chain, and its stacks\n"
	"  s, S           sort by p99, p90, p50, max, mean, count, sum or name\n"
	"  g              group by app and method, by app, or by method\n"
	"  /              filter by any part of a name; Enter keeps it, Esc clears it\n"
	"  p, Space       pause the screen; counting and alarms go on\n"
	"  r              start the histograms afresh\n"
	"  Ctrl-L         draw the screen again\n"
	"  q, Ctrl-C      quit\n"
	"\n"
	"  STUCK NOW lists slow waits that have not ended. A bar runs toward the moment\n"
	"  at which Android acts. A main thread's binder call runs toward the input\n"
	"  limit, since one touch would make it an ANR. Choose one to see its chain.\n"
	"\n"
	"  The table counts every finished wait. A * marks a row that has an open wait,\n"
	"  which is sorted by that wait's age. Choose one to see its histogram.\n";

struct layout {
	unsigned int stuck_rows;
	unsigned int series_rows;
	unsigned int app_columns;
	unsigned int wait_columns;
	unsigned int bar_columns;
	bool wide;
};

static struct layout lay_out(const struct screen *screen, const struct view *view)
{
	unsigned int rows = screen->size.rows - FIXED_ROWS, columns = screen->size.columns;
	unsigned int detail_rows = MIN(rows * 2 / 5 + 1, MOST_DETAIL_ROWS), names;
	struct layout layout = { .wide = columns >= WIDE_COLUMNS };

	/* A few rows are always kept, so that the table does not jump with each passing stall. */
	layout.stuck_rows = MIN(MAX(view->stuck_count, rows / 6), MAX(rows / 4, 1));
	layout.series_rows = rows - layout.stuck_rows - detail_rows;
	names = columns - 3 - COUNT_COLUMNS - (layout.wide ? 5 : 3) * FIGURE_COLUMNS;
	layout.app_columns = MIN(MAX(names * 12 / 25, NARROWEST_NAME), WIDEST_NAME);
	layout.wait_columns = names - layout.app_columns;
	layout.bar_columns = columns - layout.app_columns - KIND_COLUMNS - FIGURE_COLUMNS -
			     DEADLINE_COLUMNS - CAUSE_COLUMNS - 5;
	return layout;
}

static void draw_title(struct screen *screen, const struct view *view)
{
	const struct summary *summary = &view->summary;
	uint64_t waits = 0;

	for (int kind = 0; kind < KIND_COUNT; kind++)
		waits += summary->waits[kind];
	screen_style(screen, STYLE_TITLE);
	screen_printf(screen,
		      " anrsnoop top%s   waits %lu   warnings %lu   breaches %lu   lost %lu",
		      view->paused ? "  PAUSED" : "", waits, summary->warnings, summary->breaches,
		      summary->lost);
	screen_end_row(screen);
}

/* Moves a list's window as little as it takes to show the row, which may be in the other list. */
static void scroll_to(size_t *first, size_t row, size_t count, size_t room)
{
	if (row < count)
		*first = MAX(MIN(*first, row), saturating_sub(row + 1, room));
	*first = MIN(*first, saturating_sub(count, room));
}

static struct short_text deadline_text(const struct stuck_wait *stuck)
{
	const char *consequence = stuck->consequence == CONSEQUENCE_KILL ? "kill" : "ANR";
	uint64_t left_ns = saturating_sub(stuck->limit_ns, stuck->elapsed_ns);
	struct short_text result;

	if (stuck->wait.unreliable)
		COPY_TEXT(result.text, "may be over");
	else if (stuck->wait.adopted_ns)
		COPY_TEXT(result.text, stuck->wait.age_is_lower_bound ? "adopted, >=" : "adopted");
	else if (!stuck->limit_ns)
		COPY_TEXT(result.text, "no limit");
	else if (!stuck->consequence)
		(void)snprintf(result.text, sizeof(result.text), "of %.8s",
			       DURATION(stuck->limit_ns));
	else
		(void)snprintf(result.text, sizeof(result.text), "%s %s%.8s", consequence,
			       left_ns ? "in " : "is due", left_ns ? DURATION(left_ns) : "");
	return result;
}

static enum style urgency(const struct view *view, const struct stuck_wait *stuck)
{
	if (!stuck->limit_ns || stuck->wait.unreliable)
		return STYLE_PLAIN;
	if (stuck->consequence && stuck->elapsed_ns >= stuck->limit_ns)
		return STYLE_BREACH;
	return stuck->elapsed_ns >= stuck->limit_ns / 100 * view->rules->warn_percents[0]
		       ? STYLE_WARNING
		       : STYLE_PLAIN;
}

static void draw_bar(struct screen *screen, const struct stuck_wait *stuck, unsigned int columns)
{
	unsigned int inside = columns - 2;
	uint64_t filled =
		stuck->limit_ns ? stuck->elapsed_ns / MAX(stuck->limit_ns / inside, 1) : 0;
	struct buffer bar = { 0 };

	for (unsigned int i = 0; stuck->limit_ns && i < columns; i++)
		buffer_puts(&bar, !i ? "[" : i > inside ? "]" : i <= filled ? "#" : ".");
	screen_cell(screen, columns, buffer_text(&bar));
	buffer_free(&bar);
}

static void start_row(struct screen *screen, const struct view *view, size_t row, enum style style)
{
	bool selected = row == view->selection.row;

	screen_style(screen, selected ? STYLE_SELECTED : style);
	screen_printf(screen, selected ? ">" : " ");
}

static void draw_stuck_row(struct screen *screen, const struct view *view,
			   const struct layout *layout, size_t row)
{
	const struct stuck_wait *stuck = &view->stuck.waits[view->stuck_rows[row]];
	const struct verdict *verdict = view->verdicts[view->stuck_rows[row]];
	const struct process *process = &stuck->wait.process;

	start_row(screen, view, row, urgency(view, stuck));
	screen_cell(screen, layout->app_columns, process->name[0] ? process->name : "unknown");
	screen_printf(screen, " ");
	screen_cell(screen, KIND_COLUMNS, kind_name(stuck->wait.key.kind));
	screen_printf(screen, "%*s ", FIGURE_COLUMNS - 1, DURATION(stuck->elapsed_ns));
	draw_bar(screen, stuck, layout->bar_columns + 1);
	screen_printf(screen, " %-*s %s", DEADLINE_COLUMNS, deadline_text(stuck).text,
		      cause_name(verdict ? verdict->cause : CAUSE_UNKNOWN));
	screen_end_row(screen);
}

static void draw_stuck(struct screen *screen, struct view *view, const struct layout *layout)
{
	unsigned int end_row = screen->row + 1 + layout->stuck_rows;
	char title[48];

	(void)snprintf(title, sizeof(title), " STUCK NOW: %zu ",
		       view->stuck_count + view->stuck.left_out);
	screen_style(screen, STYLE_HEADING);
	screen_cell(screen, layout->app_columns + 2, title);
	screen_printf(screen, "%-*s%*s %-*s %s", KIND_COLUMNS, "KIND", FIGURE_COLUMNS - 1, "AGE",
		      (int)layout->bar_columns + 2 + DEADLINE_COLUMNS, "DEADLINE", "CAUSE");
	screen_end_row(screen);
	scroll_to(&view->first_stuck, view->selection.row, view->stuck_count, layout->stuck_rows);
	for (size_t row = view->first_stuck; row < view->stuck_count && screen->row < end_row;
	     row++)
		draw_stuck_row(screen, view, layout, row);
	screen_fill(screen, view->stuck_count ? "" : " nothing", end_row);
}

static void draw_figure(struct screen *screen, uint64_t ns)
{
	screen_printf(screen, "%*s", FIGURE_COLUMNS, ns == UNKNOWN_COUNT ? "-" : DURATION(ns));
}

static void draw_series_row(struct screen *screen, const struct view *view,
			    const struct layout *layout, size_t index)
{
	const struct series *series = view->series_rows[index];
	const struct histogram *histogram = &series->histogram;
	struct buffer words = { 0 };

	start_row(screen, view, view->stuck_count + index, STYLE_PLAIN);
	format_series_owner(&words, &series->key);
	screen_cell(screen, layout->app_columns, words.length ? buffer_text(&words) : "-");
	screen_printf(screen, " ");
	buffer_clear(&words);
	/* A method's name says that it is a binder call. */
	if (!(series->key.by & BY_INTERFACE))
		buffer_printf(&words, "%s ", kind_name(series->key.kind));
	format_series_detail(&words, &series->key);
	screen_cell(screen, layout->wait_columns, buffer_text(&words));
	buffer_free(&words);
	screen_printf(screen, "%*lu%s", COUNT_COLUMNS, histogram->count, series->open ? "*" : " ");
	if (layout->wide)
		draw_figure(screen, histogram_mean_ns(histogram));
	draw_figure(screen, histogram_percentile_ns(histogram, 50));
	if (layout->wide)
		draw_figure(screen, histogram_percentile_ns(histogram, 90));
	draw_figure(screen, histogram_percentile_ns(histogram, 99));
	draw_figure(screen, histogram_max_ns(histogram));
	screen_end_row(screen);
}

static void draw_table(struct screen *screen, struct view *view, const struct layout *layout)
{
	unsigned int end_row = screen->row + 1 + layout->series_rows;
	char title[48];

	(void)snprintf(title, sizeof(title), " APP: %zu by %s ", view->series_count,
		       series_order_name(view->order));
	screen_style(screen, STYLE_HEADING);
	screen_cell(screen, layout->app_columns + 2, title);
	screen_printf(screen, "%-*s%*s %s", (int)layout->wait_columns, "WAIT", COUNT_COLUMNS,
		      "COUNT",
		      layout->wide ? "    MEAN     P50     P90     P99     MAX"
				   : "     P50     P99     MAX");
	screen_end_row(screen);
	view->page_rows = layout->series_rows;
	scroll_to(&view->first_series, saturating_sub(view->selection.row, view->stuck_count),
		  view->series_count, layout->series_rows);
	for (size_t i = view->first_series; i < view->series_count && screen->row < end_row; i++)
		draw_series_row(screen, view, layout, i);
	screen_fill(screen,
		    view->series_count ? ""
		    : view->filter[0]  ? " nothing matches the filter"
				       : " no waits yet",
		    end_row);
}

static void add_breakdown(struct buffer *out, const struct verdict *verdict)
{
	struct buffer words = { 0 };

	for (int part = 0; part < PART_COUNT; part++) {
		if (verdict->part_ns[part] >= MS)
			buffer_printf(&words, "%s%s %s", words.length ? ", " : "", part_name(part),
				      DURATION(verdict->part_ns[part]));
	}
	add_labelled(out, "  time:  ", buffer_text(&words));
	buffer_free(&words);
}

static unsigned int count_lines(const struct buffer *text)
{
	unsigned int lines = 0;

	for (size_t i = 0; i < text->length; i++)
		lines += text->data[i] == '\n';
	return lines;
}

/* A chain that is too long loses its middle, and never its culprit. */
static void add_chain(struct buffer *out, const struct line *line, unsigned int rows)
{
	const struct verdict *verdict = line->verdict;
	struct buffer words = { 0 };
	uint32_t room;

	format_verdict(&words, verdict);
	format_place(&words, line);
	add_labelled(out, "  why:   ", buffer_text(&words));
	buffer_clear(&words);
	room = MAX(saturating_sub(rows, count_lines(out)), 3);
	for (uint32_t i = 0; i < verdict->length; i++) {
		if (i == 1 && verdict->length > room) {
			i += verdict->length - room + 1;
			buffer_printf(out, "      -> %u more threads\n", i - 1);
		}
		format_link(&words, verdict, i);
		add_labelled(out, i ? "      -> " : "  chain: ", buffer_text(&words));
		buffer_clear(&words);
	}
	add_breakdown(out, verdict);
	add_labelled(&words, "  hint:  ", place_hint(line, verdict_hint(verdict)));
	if (count_lines(out) + count_lines(&words) <= rows)
		buffer_puts(out, buffer_text(&words));
	buffer_free(&words);
}

static void describe_wait(const struct view *view, size_t index, struct buffer *title,
			  struct buffer *body, unsigned int rows)
{
	const struct stuck_wait *stuck = &view->stuck.waits[index];
	const struct line so_far = { .wait = &stuck->wait,
				     .elapsed_ns = saturating_sub(view->stuck.at_ns,
								  stuck->wait.start_ns),
				     .verdict = view->verdicts[index],
				     .stacks = core_stacks(view->core) };

	format_process(title, &stuck->wait.process);
	buffer_puts(title, ": ");
	format_wait(title, &stuck->wait);
	if (view->verdicts[index])
		add_chain(body, &so_far, rows);
	else
		add_why_no_verdict(body, stuck);
}

static void describe_series(const struct series *series, struct buffer *title, struct buffer *body,
			    unsigned int columns, unsigned int rows)
{
	format_series(title, &series->key);
	buffer_puts(body, "  ");
	format_figures(body, &series->histogram);
	buffer_puts(body, "\n");
	text_add_bars(body, &series->histogram, columns - 1, rows - 1);
}

static void draw_detail(struct screen *screen, const struct view *view)
{
	unsigned int end_row = screen->size.rows - 1, rows = end_row - screen->row - 1;
	struct buffer title = { 0 }, body = { 0 };
	size_t row = view->selection.row;

	if (row < view->stuck_count)
		describe_wait(view, view->stuck_rows[row], &title, &body, rows);
	else if (view->series_count)
		describe_series(view->series_rows[row - view->stuck_count], &title, &body,
				screen->size.columns, rows);
	screen_style(screen, STYLE_TITLE);
	screen_printf(screen, " ");
	screen_cell(screen, screen->size.columns - 1, buffer_text(&title));
	screen_end_row(screen);
	screen_fill(screen, buffer_text(&body), end_row);
	buffer_free(&title);
	buffer_free(&body);
}

static void draw_opened(struct screen *screen, struct view *view)
{
	struct opened *opened = &view->opened;
	unsigned int end_row = screen->size.rows - 1;
	struct buffer text = { 0 };
	const char *rest;

	buffer_printf(&text, " %s %s%s ", kind_name(opened->wait.key.kind),
		      DURATION(opened->elapsed_ns), opened->ended ? " ENDED" : "");
	format_process(&text, &opened->wait.process);
	screen_style(screen, STYLE_HEADING);
	screen_cell(screen, screen->size.columns, buffer_text(&text));
	screen_end_row(screen);
	buffer_clear(&text);
	screen_break_rows(screen, &text, buffer_text(&opened->text));
	view->page_rows = end_row - screen->row;
	opened->first_row =
		MIN(opened->first_row, saturating_sub(count_lines(&text), view->page_rows));
	rest = buffer_text(&text);
	for (size_t row = 0; row < opened->first_row; row++)
		rest = strchr(rest, '\n') + 1;
	screen_fill(screen, rest, end_row);
	buffer_free(&text);
}

static void draw_keys(struct screen *screen, const struct view *view, const char *notice)
{
	screen_style(screen, notice[0] ? STYLE_WARNING : STYLE_HEADING);
	if (view->mode == MODE_HELP)
		screen_printf(screen, " any key goes back");
	else if (view->mode == MODE_FILTERING)
		screen_printf(screen, " filter: %s_", view->filter);
	else if (notice[0])
		screen_printf(screen, " %s", notice);
	else if (view->mode == MODE_OPENED)
		screen_printf(screen, " Up/Down/PgUp/PgDn scroll  p pause  Esc back");
	else if (view->filter[0])
		screen_printf(screen, " filter: %s  (Esc clears)  ? help  q quit", view->filter);
	else if (screen->size.columns < TEXT_COLUMNS)
		screen_printf(screen, " Enter open  s sort  / filter  p pause  ? help  q quit");
	else
		screen_printf(screen, " Enter open  s sort  g group  / filter  p pause  r reset  "
				      "? help  q quit");
	screen_end_row(screen);
}

void draw_view(struct screen *screen, struct view *view, const char *notice)
{
	screen_begin(screen);
	if (screen->size.rows < FEWEST_ROWS || screen->size.columns < FEWEST_COLUMNS) {
		screen_fill(screen, "Too small: top\nneeds 64x12.\nq quits.", screen->size.rows);
		return;
	}
	draw_title(screen, view);
	if (view->mode == MODE_HELP) {
		screen_fill(screen, help_text, screen->size.rows - 1);
	} else if (view->mode == MODE_OPENED) {
		draw_opened(screen, view);
	} else {
		struct layout layout = lay_out(screen, view);

		draw_stuck(screen, view, &layout);
		draw_table(screen, view, &layout);
		draw_detail(screen, view);
	}
	draw_keys(screen, view, notice);
}
