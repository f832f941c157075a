// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>
#include <stdio.h>
#include <string.h>

#include "core/stacks.h"
#include "output/stack_format.h"

#define TID 7

static void emit(struct stacks *stacks, uint32_t tid, enum stack_kind kind, uint64_t at_ns,
		 uint64_t weight_ns, const char *frames)
{
	struct fact fact;

	fact_init(&fact, FACT_STACK, at_ns);
	fact.stack = (struct stack_fact){ .tid = tid, .kind = kind, .weight_ns = weight_ns };
	COPY_TEXT(fact.stack.frames, frames);
	stacks_handle_fact(stacks, &fact);
}

static void sweep(struct stacks *stacks, uint64_t from_ns, uint64_t until_ns,
		  const struct wait *open)
{
	struct fact fact;

	for (uint64_t now_ns = from_ns; now_ns <= until_ns; now_ns += 250 * MS) {
		fact_init(&fact, FACT_OPEN, now_ns);
		fact.wait = *open;
		stacks_handle_fact(stacks, &fact);
		fact_init(&fact, FACT_SWEPT, now_ns);
		stacks_handle_fact(stacks, &fact);
	}
}

static void assert_share(const struct stack_share *share, const char *frames, uint64_t weight_ns)
{
	assert_int_equal(share->length, strlen(frames));
	assert_memory_equal(share->frames, frames, share->length);
	assert_int_equal(share->weight_ns, weight_ns);
}

static void stacks_and_functions_come_heaviest_first(void **state)
{
	struct stack_profile profile;

	emit(*state, TID, STACK_NATIVE, 1 * SECOND, 3, "copy\nload");
	emit(*state, TID, STACK_NATIVE, 2 * SECOND, 5, "parse\nload");
	emit(*state, TID, STACK_NATIVE, 3 * SECOND, 4, "copy\nsave");
	emit(*state, TID, STACK_KERNEL, 3 * SECOND, 9, "read");
	emit(*state, TID + 1, STACK_NATIVE, 3 * SECOND, 9, "another thread");
	assert_true(stacks_profile(*state, TID, STACK_NATIVE, 0, NEVER, &profile));
	assert_int_equal(profile.sampled_ns, 12);
	assert_int_equal(profile.stack_count, 3);
	assert_share(&profile.stacks[0], "parse\nload", 5);
	assert_share(&profile.stacks[2], "copy\nload", 3);
	assert_int_equal(profile.function_count, 2);
	assert_share(&profile.functions[0], "copy", 7);
}

static void a_long_stall_is_weighed_within_the_range(void **state)
{
	struct stack_profile profile;

	for (uint64_t at_ns = 20 * MS; at_ns <= 200 * SECOND; at_ns += 20 * MS)
		emit(*state, TID, STACK_NATIVE, at_ns, 20 * MS,
		     at_ns < 100 * SECOND ? "early" : "late");
	assert_true(stacks_profile(*state, TID, STACK_NATIVE, 150 * SECOND, NEVER, &profile));
	assert_int_equal(profile.stack_count, 1);
	assert_string_equal(profile.stacks[0].frames, "late");
	assert_in_range(profile.sampled_ns, 49900 * MS, 50100 * MS);
	assert_false(stacks_profile(*state, TID, STACK_NATIVE, 201 * SECOND, NEVER, &profile));
}

static void rare_stacks_make_room_but_still_count(void **state)
{
	struct stack_profile profile;
	char frames[32];

	emit(*state, TID, STACK_NATIVE, SECOND, 50, "heavy");
	for (int i = 0; i < 1000; i++) {
		(void)snprintf(frames, sizeof(frames), "rare %d", i);
		emit(*state, TID, STACK_NATIVE, SECOND + i * MS, 1, frames);
	}
	assert_true(stacks_profile(*state, TID, STACK_NATIVE, 0, NEVER, &profile));
	assert_share(&profile.stacks[0], "heavy", 50);
	assert_int_equal(profile.sampled_ns, 1050);
}

static void a_full_store_forgets_the_oldest(void **state)
{
	static char frames[STACK_BYTES];
	struct stack_profile profile;

	memset(frames, 'x', sizeof(frames) - 1);
	for (uint32_t tid = 1; tid <= 2000; tid++)
		emit(*state, tid, STACK_NATIVE, tid * MS, 1, frames);
	assert_false(stacks_profile(*state, 1, STACK_NATIVE, 0, NEVER, &profile));
	assert_true(stacks_profile(*state, 1900, STACK_NATIVE, 0, NEVER, &profile));
}

static void stacks_last_as_long_as_a_wait_that_can_raise_an_alarm(void **state)
{
	const struct wait input = { .key.kind = KIND_INPUT, .start_ns = SECOND };
	const struct wait call = { .key.kind = KIND_BINDER, .start_ns = SECOND, .tid = TID };
	struct stack_profile profile;

	emit(*state, TID, STACK_NATIVE, 2 * SECOND, 1, "stuck");
	sweep(*state, 2 * SECOND, 60 * SECOND, &input);
	sweep(*state, 60 * SECOND, 61 * SECOND, &call);
	assert_true(stacks_profile(*state, TID, STACK_NATIVE, 0, NEVER, &profile));
	sweep(*state, 61 * SECOND, 66 * SECOND, &call);
	assert_false(stacks_profile(*state, TID, STACK_NATIVE, 0, NEVER, &profile));
}

static void the_latest_dump_wins_but_never_a_note(void **state)
{
	struct stack_profile profile;

	emit(*state, TID, STACK_JAVA, 1 * SECOND, 0, "at old");
	emit(*state, TID, STACK_JAVA, 2 * SECOND, 0, "at new");
	emit(*state, TID, STACK_JAVA, 3 * SECOND, 0, "[no dump]");
	assert_true(stacks_profile(*state, TID, STACK_JAVA, 0, NEVER, &profile));
	assert_share(&profile.stacks[0], "at new", 0);
	assert_true(stacks_profile(*state, TID, STACK_JAVA, 2500 * MS, NEVER, &profile));
	assert_share(&profile.stacks[0], "[no dump]", 0);
}

static void a_later_warning_shows_only_java_as_text_and_all_as_json(void **state)
{
	static struct verdict verdict = { .length = 1, .chain[0].view.thread.tid = TID };
	const struct wait wait = { .start_ns = SECOND };
	const struct line line = { .type = LINE_WARN,
				   .wait = &wait,
				   .elapsed_ns = 4 * SECOND,
				   .earlier_alarms = 1,
				   .verdict = &verdict,
				   .stacks = *state };
	struct buffer out = { 0 };

	json_add_stacks(&out, &line, 0);
	text_add_stacks(&out, &line, 0);
	assert_int_equal(out.length, 0);
	emit(*state, TID, STACK_NATIVE, 2 * SECOND, 5, "inner\nouter");
	emit(*state, TID, STACK_JAVA, 3 * SECOND, 0, "at A.b\033");
	text_add_stacks(&out, &line, 0);
	assert_non_null(strstr(buffer_text(&out), "java:\n            at A.b\\x1b\n"));
	assert_null(strstr(buffer_text(&out), "inner"));
	buffer_clear(&out);
	json_add_stacks(&out, &line, 0);
	assert_string_equal(buffer_text(&out),
			    "\"stacks\":{\"native\":{\"sampled_ns\":5,\"stacks\":[{\"weight_ns\":5,"
			    "\"frames\":[\"inner\",\"outer\"]}],\"functions\":[{\"weight_ns\":5,"
			    "\"frame\":\"inner\"}]},\"java\":{\"frames\":[\"at A.b\\u001b\"]}}");
	buffer_free(&out);
}

static int open_store(void **state)
{
	*state = stacks_new();
	return 0;
}

static int close_store(void **state)
{
	stacks_free(*state);
	return 0;
}

#define WITH_STORE(test) cmocka_unit_test_setup_teardown(test, open_store, close_store)

int main(void)
{
	const struct CMUnitTest tests[] = {
		WITH_STORE(stacks_and_functions_come_heaviest_first),
		WITH_STORE(a_long_stall_is_weighed_within_the_range),
		WITH_STORE(rare_stacks_make_room_but_still_count),
		WITH_STORE(a_full_store_forgets_the_oldest),
		WITH_STORE(stacks_last_as_long_as_a_wait_that_can_raise_an_alarm),
		WITH_STORE(the_latest_dump_wins_but_never_a_note),
		WITH_STORE(a_later_warning_shows_only_java_as_text_and_all_as_json),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
