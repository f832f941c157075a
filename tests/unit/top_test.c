// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "counted.h"
#include "top/draw.h"
#include "top/keys.h"

static struct rules rules;
static struct core *core;

static void escape_sequences_wait_for_their_end(void **state)
{
	static const struct {
		const char *bytes;
		bool complete;
		size_t taken;
		int key;
	} cases[] = {
		{ "qq", false, 1, 'q' },
		{ "\033[Aq", false, 3, KEY_UP },
		{ "\033OB", false, 3, KEY_DOWN },
		{ "\033[6~", false, 4, KEY_PAGE_DOWN },
		{ "\033[1;5Q", false, 6, KEY_NONE },
		{ "\033", true, 1, KEY_ESCAPE },
		{ "\033", false, 0, KEY_ESCAPE },
		{ "\033[6", false, 0, KEY_NONE },
		{ "\033[6", true, 3, KEY_NONE },
		{ "\b", false, 1, KEY_BACKSPACE },
	};
	int key;

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_int_equal(parse_key((const uint8_t *)cases[i].bytes, strlen(cases[i].bytes),
					   cases[i].complete, &key),
				 cases[i].taken);
		assert_int_equal(key, cases[i].key);
	}
}

static void the_worst_stalls_are_kept_one_for_each_channel(void **state)
{
	static struct stuck_list list;

	(void)state;
	for (uint32_t channel = 100; channel > 0; channel--) {
		for (uint64_t event = 0; event < 3; event++)
			stuck_add(&list, &rules,
				  &open_event("app", channel, channel * MS + event, 0)->wait,
				  SECOND);
	}
	assert_int_equal(list.count, MAX_STUCK);
	assert_int_equal(list.left_out, 100 - MAX_STUCK);
	for (size_t i = 0; i < list.count; i++)
		assert_int_equal(list.waits[i].wait.start_ns, (i + 1) * MS);
}

static void the_cursor_stays_with_its_series(void **state)
{
	struct view *view = view_new(&rules, core, &(struct histogram_view){ 0 });

	(void)state;
	view_handle_fact(view, counted_call("app", 1, 2 * MS, 1));
	view_handle_fact(view, counted_call("app", 2, MS, 1));
	view_refresh(view);
	view_handle_key(view, KEY_DOWN);
	view_handle_fact(view, counted_call("app", 3, SECOND, 2));
	view_handle_fact(view, open_event("stuck", 1, 1, 2));
	view_handle_fact(view, swept_at(2));
	view_refresh(view);
	assert_int_equal(view->series_rows[view->selection.row - 1]->key.call.code, 2);
	view_free(view);
}

static void a_pause_loses_no_count(void **state)
{
	struct view *view = view_new(&rules, core, &(struct histogram_view){ 0 });

	(void)state;
	for (uint64_t count = 1; count <= 2; count++) {
		view_handle_fact(view, counted_call("app", 1, MS, 1));
		view_refresh(view);
		assert_int_equal(view->series_rows[0]->histogram.count, 1);
		view_handle_key(view, 'p');
	}
	view_refresh(view);
	assert_int_equal(view->series_rows[0]->histogram.count, 2);
	view_free(view);
}

static void any_keys_at_any_size_fill_the_screen_and_repeat_nothing(void **state)
{
	static const int keys[] = { 's',     'g',	  'p',		'/',	'a',
				    '?',     KEY_ENTER,	  KEY_ESCAPE,	KEY_UP, KEY_DOWN,
				    KEY_END, KEY_PAGE_UP, KEY_BACKSPACE };
	struct view *view = view_new(&rules, core, &(struct histogram_view){ 0 });
	unsigned short seed[3] = { 1, 2, 3 };
	struct screen screen = { 0 };

	(void)state;
	for (uint64_t round = 1; round <= 400; round++) {
		const char *name = round % 2 ? "a\a\xff\u65e5\u672c.with.a.long.name:remote" : "";
		uint64_t now_ns = round * SECOND;

		view_handle_fact(view, counted_call(name, round % 40, US << round % 31, now_ns));
		for (uint32_t channel = 1; channel < round % 9; channel++)
			view_handle_fact(view, open_event(name, channel, now_ns / channel, now_ns));
		view_handle_fact(view, swept_at(now_ns));
		view_refresh(view);
		if (view_handle_key(view, keys[nrand48(seed) % ARRAY_SIZE(keys)]))
			view_refresh(view);
		screen_resize(&screen, (struct terminal_size){ 1 + nrand48(seed) % 50,
							       1 + nrand48(seed) % 200 });
		draw_view(&screen, view, "");
		assert_int_equal(screen.row, screen.size.rows);
		assert_null(strpbrk(screen.changes.data, "\a\n\xff"));
		draw_view(&screen, view, "");
		assert_int_equal(screen.changes.length, 0);
	}
	screen_free(&screen);
	view_free(view);
}

static void a_cell_is_as_wide_as_asked_with_wide_and_combining_characters(void **state)
{
	static const char *const cases[][2] = {
		{ "\u65e5\u672c", "\u65e5\u672c  \033[7G" },
		{ "e\u0301\u20ac\u1ec7", "e\u0301\u20ac\u1ec7   \033[7G" },
		{ "\u65e5\u672c\u8a9e\u65e5", "\u65e5~\u65e5 \033[7G" },
		{ "ab\u0301cde\u0301fgh\u0301", "ab\u0301~fgh\u0301\033[7G" },
		{ "\U0001f600", "\U0001f600    \033[7G" },
	};
	struct screen screen = { 0 };

	(void)state;
	screen_resize(&screen, (struct terminal_size){ 24, 80 });
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		screen_cell(&screen, 6, cases[i][0]);
		assert_string_equal(buffer_text(&screen.line), cases[i][1]);
		screen_end_row(&screen);
	}
	screen_free(&screen);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(escape_sequences_wait_for_their_end),
		cmocka_unit_test(the_worst_stalls_are_kept_one_for_each_channel),
		cmocka_unit_test(the_cursor_stays_with_its_series),
		cmocka_unit_test(a_pause_loses_no_count),
		cmocka_unit_test(a_cell_is_as_wide_as_asked_with_wide_and_combining_characters),
		cmocka_unit_test(any_keys_at_any_size_fill_the_screen_and_repeat_nothing),
	};

	rules = default_rules();
	core = core_new(&rules, NULL);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
