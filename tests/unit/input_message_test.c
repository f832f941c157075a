// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "story.h"

#include "input_message.h"

static struct input_message parse(int release, uint32_t wire_type, uint32_t size)
{
	union input_head head = { .word = { wire_type, release >= 12 ? 77 : 0,
					    release >= 12 ? 5 : 77 } };

	head.time[2] = size > 16 ? 1234 : 0;
	return input_message_parse(&head, size);
}

static void every_message_of_every_release_is_told_apart(void **state)
{
	static const struct {
		int release;
		uint32_t wire_type, size;
		enum input_type type;
	} cases[] = {
		{ 10, 1, 72, INPUT_KEY },	 { 10, 3, 16, INPUT_FINISHED },
		{ 11, 0, 104, INPUT_KEY },	 { 11, 2, 16, INPUT_FINISHED },
		{ 11, 3, 24, INPUT_FOCUS },	 { 12, 0, 104, INPUT_KEY },
		{ 12, 2, 24, INPUT_FINISHED },	 { 12, 3, 16, INPUT_FOCUS },
		{ 12, 4, 16, INPUT_CAPTURE },	 { 12, 5, 24, INPUT_DRAG },
		{ 13, 7, 16, INPUT_TOUCH_MODE },
	};

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct input_message message =
			parse(cases[i].release, cases[i].wire_type, cases[i].size);

		assert_int_equal(message.type, cases[i].type);
		assert_int_equal(message.seq, 77);
		assert_int_equal(message.android10, cases[i].release == 10);
		assert_true(input_is_event_size(cases[i].size));
	}
}

static void motion_has_one_to_sixteen_pointers(void **state)
{
	static const uint32_t layouts[][4] = { { 10, 2, 96, 136 },
					       { 11, 1, 144, 136 },
					       { 12, 1, 160, 136 },
					       { 13, 1, 168, 136 },
					       { 14, 1, 168, 144 } };

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(layouts); i++) {
		for (uint32_t pointers = 0; pointers <= 18; pointers++) {
			uint32_t size = layouts[i][2] + pointers * layouts[i][3];
			struct input_message message =
				parse((int)layouts[i][0], layouts[i][1], size);

			/* 17 pointers of 12 or 13 are as long as 16 of 14. */
			if (pointers == 17)
				continue;
			assert_int_equal(message.type,
					 pointers && pointers <= 16 ? INPUT_MOTION : INPUT_INVALID);
			assert_true(message.type == INPUT_INVALID ||
				    (input_is_event_size(size) && message.time_ns == 1234));
		}
	}
}

static void a_drags_coordinates_are_not_taken_for_a_time(void **state)
{
	(void)state;
	assert_int_equal(parse(14, 5, 24).time_ns, 0);
}

static void other_traffic_is_no_event(void **state)
{
	union input_head sensor = { .word = { 104, 3, 1 } }, timeline = { .word = { 6, 0, 99 } };

	(void)state;
	assert_int_equal(input_message_parse(&sensor, 104).type, INPUT_INVALID);
	assert_int_equal(input_message_parse(&timeline, 32).type, INPUT_TIMELINE);
	assert_int_equal(parse(14, 0x7673796e, 224).type, INPUT_INVALID);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_message_of_every_release_is_told_apart),
		cmocka_unit_test(motion_has_one_to_sixteen_pointers),
		cmocka_unit_test(a_drags_coordinates_are_not_taken_for_a_time),
		cmocka_unit_test(other_traffic_is_no_event),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
