// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "top/view.h"

#include <stdlib.h>
#include <string.h>

#include "output/histogram_format.h"
#include "output/wait_format.h"
#include "top/keys.h"

/* Each judgement takes a walk through the evidence, and few screens have room for more. */
#define MAX_JUDGED 16

static void start_sets(struct view *view)
{
	for (int i = 0; i < TOP_GROUPINGS; i++) {
		histogram_set_free(view->sets[i]);
		view->sets[i] = histogram_set_new(&view->groupings[i], &view->rules->filter, NULL);
	}
}

struct view *view_new(const struct rules *rules, const struct core *core,
		      const struct histogram_view *asked)
{
	struct view *view = allocate(sizeof(*view));

	view->rules = rules;
	view->core = core;
	view->order = asked->order;
	for (int i = 0; i < TOP_GROUPINGS; i++)
		view->groupings[i] = *asked;
	view->groupings[GROUP_BY_APP].merged = BY_ALL & ~BY_APP;
	view->groupings[GROUP_BY_METHOD].merged = BY_APP | BY_PID;
	start_sets(view);
	return view;
}

void view_free(struct view *view)
{
	for (int i = 0; i < TOP_GROUPINGS; i++)
		histogram_set_free(view->sets[i]);
	histogram_set_free(view->paused);
	for (size_t i = 0; i < MAX_STUCK; i++)
		free(view->verdicts[i]);
	buffer_free(&view->opened.text);
	free((void *)view->series_rows);
	free(view);
}

void view_handle_fact(struct view *view, const struct fact *fact)
{
	for (int i = 0; i < TOP_GROUPINGS; i++)
		histogram_set_handle_fact(view->sets[i], fact);
	if (fact->type == FACT_OPEN) {
		stuck_add(&view->sweeping, view->rules, &fact->wait, fact->ts_ns);
	} else if (fact->type == FACT_SWEPT) {
		stuck_copy(&view->swept, &view->sweeping);
		stuck_clear(&view->sweeping);
	} else if (fact->type == FACT_HISTOGRAM || fact->type == FACT_LOST ||
		   (fact->type == FACT_DONE && fact->end.uncounted)) {
		view->counts_changed = true;
	}
}

static void judge_stuck(struct view *view)
{
	for (size_t i = 0; i < MAX_JUDGED; i++) {
		const struct stuck_wait *stuck = &view->stuck.waits[i];
		struct verdict **verdict = &view->verdicts[i];
		bool followed = i < view->stuck.count && stuck->limit_ns;

		if (followed && !*verdict)
			*verdict = allocate(sizeof(**verdict));
		if (!followed ||
		    !core_judge(view->core, &stuck->wait, view->stuck.at_ns, *verdict)) {
			free(*verdict);
			*verdict = NULL;
		}
	}
}

static bool wait_matches(const struct wait *wait, const char *filter, struct buffer *words)
{
	buffer_clear(words);
	buffer_printf(words, "%s: ", kind_name(wait->key.kind));
	format_process(words, &wait->process);
	buffer_puts(words, ", ");
	format_wait(words, wait);
	return strcasestr(buffer_text(words), filter);
}

static bool series_matches(const struct series_key *key, const char *filter, struct buffer *words)
{
	if (!filter[0])
		return true;
	buffer_clear(words);
	format_series(words, key);
	return strcasestr(buffer_text(words), filter) || strcasestr(key->call.interface, filter);
}

static void choose_rows(struct view *view)
{
	const struct series *const *list;
	size_t count =
		histogram_set_list(view->paused ?: view->sets[view->grouping], view->order, &list);
	struct buffer words = { 0 };

	view->stuck_count = view->series_count = 0;
	for (size_t i = 0; i < view->stuck.count; i++) {
		if (wait_matches(&view->stuck.waits[i].wait, view->filter, &words))
			view->stuck_rows[view->stuck_count++] = i;
	}
	view->series_rows = reallocate((void *)view->series_rows, (count + 1) * sizeof(void *));
	for (size_t i = 0; i < count; i++) {
		if (series_matches(&list[i]->key, view->filter, &words))
			view->series_rows[view->series_count++] = list[i];
	}
	buffer_free(&words);
}

static const struct wait_key *wait_key_at(const struct view *view, size_t row)
{
	return &view->stuck.waits[view->stuck_rows[row]].wait.key;
}

static void select_row(struct view *view, size_t row)
{
	struct selection *selection = &view->selection;
	size_t rows = view->stuck_count + view->series_count;

	selection->chosen = rows;
	selection->row = rows ? MIN(row, rows - 1) : 0;
	selection->is_wait = selection->row < view->stuck_count;
	if (selection->is_wait)
		selection->wait = *wait_key_at(view, selection->row);
	else if (rows)
		memcpy(&selection->series,
		       &view->series_rows[selection->row - view->stuck_count]->key,
		       sizeof(selection->series));
}

static bool is_selected(const struct view *view, size_t row)
{
	const struct selection *selection = &view->selection;

	if (selection->is_wait != (row < view->stuck_count))
		return false;
	if (selection->is_wait)
		return !memcmp(wait_key_at(view, row), &selection->wait, sizeof(selection->wait));
	return series_keys_equal(&view->series_rows[row - view->stuck_count]->key,
				 &selection->series);
}

static void follow_selection(struct view *view)
{
	for (size_t row = 0; view->selection.chosen && row < view->stuck_count + view->series_count;
	     row++) {
		if (is_selected(view, row)) {
			view->selection.row = row;
			return;
		}
	}
	view->selection.chosen = false;
	view->selection.row = 0;
}

void view_refresh(struct view *view)
{
	if (!view->paused) {
		view->summary = *core_summary(view->core);
		stuck_copy(&view->stuck, &view->swept);
		judge_stuck(view);
		if (view->mode == MODE_OPENED)
			opened_refresh(&view->opened, &view->stuck, view->core);
	}
	view->counts_changed = false;
	choose_rows(view);
	follow_selection(view);
}

static void resume(struct view *view)
{
	histogram_set_free(view->paused);
	view->paused = NULL;
}

static void edit_filter(struct view *view, int key)
{
	size_t length = strlen(view->filter);

	if (key == KEY_ESCAPE || key == KEY_ERASE_LINE) {
		length = 0;
	} else if (key == KEY_BACKSPACE) {
		while (length && (view->filter[--length] & 0xc0) == 0x80)
			;
	} else if (key >= ' ' && key < KEY_NONE && length + 1 < FILTER_BYTES) {
		view->filter[length++] = (char)key;
	}
	view->filter[length] = '\0';
	if (key == KEY_ESCAPE || key == KEY_ENTER)
		view->mode = MODE_BROWSING;
}

/* Returns whether the key is one that moves. */
static bool move_row(size_t *row, int key, size_t page_rows)
{
	if (key == KEY_UP || key == 'k' || key == KEY_PAGE_UP)
		*row = saturating_sub(*row, key == KEY_PAGE_UP ? page_rows : 1);
	else if (key == KEY_DOWN || key == 'j' || key == KEY_PAGE_DOWN)
		*row += key == KEY_PAGE_DOWN ? page_rows : 1;
	else if (key == KEY_END || key == KEY_HOME)
		*row = key == KEY_END ? INT32_MAX : 0;
	else
		return false;
	return true;
}

static bool move(struct view *view, int key)
{
	size_t row = view->selection.row;

	if (!move_row(&row, key, view->page_rows))
		return false;
	if (key == KEY_HOME)
		view->selection = (struct selection){ 0 };
	else
		select_row(view, row);
	return true;
}

static void toggle_pause(struct view *view)
{
	if (view->paused)
		resume(view);
	else
		view->paused = histogram_set_copy(view->sets[view->grouping]);
}

static void open_selected(struct view *view)
{
	if (view->selection.row >= view->stuck_count)
		return;
	select_row(view, view->selection.row);
	opened_start(&view->opened, &view->stuck.waits[view->stuck_rows[view->selection.row]].wait);
	opened_refresh(&view->opened, &view->stuck, view->core);
	view->mode = MODE_OPENED;
}

static void read_opened(struct view *view, int key)
{
	if (key == KEY_ENTER || key == KEY_ESCAPE || key == 'q' || key == 'Q')
		view->mode = MODE_BROWSING;
	else if (key == 'p' || key == ' ')
		toggle_pause(view);
	else
		move_row(&view->opened.first_row, key, view->page_rows);
}

static void command(struct view *view, int key)
{
	switch (key) {
	case 's':
	case 'S':
		view->order = (view->order + (key == 's' ? 1 : SERIES_ORDERS - 1)) % SERIES_ORDERS;
		view->selection.chosen = false;
		break;
	case 'g':
		resume(view);
		view->grouping = (view->grouping + 1) % TOP_GROUPINGS;
		break;
	case 'r':
		resume(view);
		start_sets(view);
		break;
	case 'p':
	case ' ':
		toggle_pause(view);
		break;
	case KEY_ENTER:
		open_selected(view);
		break;
	case '/':
		view->mode = MODE_FILTERING;
		break;
	case KEY_ESCAPE:
		view->filter[0] = '\0';
		view->selection.chosen = false;
		break;
	case '?':
	case 'h':
		view->mode = MODE_HELP;
		break;
	case 'q':
	case 'Q':
		view->quitting = true;
		break;
	default:
		break;
	}
}

bool view_handle_key(struct view *view, int key)
{
	if (view->mode == MODE_HELP)
		view->mode = MODE_BROWSING;
	else if (view->mode == MODE_FILTERING)
		edit_filter(view, key);
	else if (view->mode == MODE_OPENED)
		read_opened(view, key);
	else if (move(view, key))
		return false;
	else
		command(view, key);
	return true;
}
