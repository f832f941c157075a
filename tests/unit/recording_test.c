// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>
#include <stdlib.h>
#include <string.h>

#include "recording/codec.h"
#include "recording/recorder.h"
#include "recording/schema.h"

#define ROUNDS 200

static uint64_t next_random(void)
{
	static uint64_t state = 88172645463325252ULL;

	state ^= state << 13;
	state ^= state >> 7;
	return state ^= state << 17;
}

static void fill_number(const struct field *field, char *at)
{
	uint64_t number = next_random() >> next_random() % 64;

	if (field->highest < UINT64_MAX)
		number %= field->highest + 1;
	memcpy(at, &number, field->size);
}

static void fill(const struct message *message, char *value)
{
	for (size_t number = 1; number < message->field_count; number++) {
		const struct field *field = &message->fields[number];

		for (size_t i = 0; i < field->count && (!field->applies || field->applies(value));
		     i++) {
			char *at = value + field->offset + i * field->size;

			if (field->type == FIELD_MESSAGE)
				fill(field->message, at);
			else if (field->type == FIELD_TEXT)
				memset(at, (int)(next_random() % 256), next_random() % field->size);
			else
				fill_number(field, at);
		}
	}
}

static void every_entry_comes_back_as_it_was(void **state)
{
	static struct entry written, read;
	struct buffer out = { 0 };

	(void)state;
	for (uint32_t i = 0; i < ROUNDS * (ENTRY_FACT + FACT_TYPE_COUNT); i++) {
		uint32_t number = i / ROUNDS;
		struct bytes in;

		if (!number || (number > ENTRY_CARRIED && number < ENTRY_FACT))
			continue;
		assert_non_null(entry_message(number));
		memset(&written, 0, sizeof(written));
		memset(&read, 0, sizeof(read));
		written.type = MIN(number, ENTRY_FACT);
		written.fact.type = saturating_sub(number, ENTRY_FACT);
		fill(entry_message(number), (char *)&written.fact);
		buffer_clear(&out);
		entry_add(&out, written.type, &written.fact);
		in = (struct bytes){ (uint8_t *)out.data, (uint8_t *)out.data + out.length };
		assert_true(entry_take(&in, &read));
		assert_ptr_equal(in.at, in.end);
		assert_memory_equal(&read, &written, sizeof(read));
	}
	buffer_free(&out);
}

static void cross_off(const struct message *message, char *value)
{
	for (size_t number = 1; number < message->field_count; number++) {
		const struct field *field = &message->fields[number];

		/* A list's items are checked on their own. */
		if (field->type == FIELD_MESSAGE && field->count == 1)
			cross_off(field->message, value + field->offset);
		else
			memset(value + field->offset, 0, (size_t)field->count * field->size);
	}
}

static void assert_covered(const char *name, const struct message *message, void *members,
			   size_t offset, size_t size)
{
	static struct entry entry;
	char *start = (char *)&entry.fact;

	memcpy(start + offset, members, size);
	cross_off(message, start);
	for (size_t i = 0; i < size; i++) {
		if (start[offset + i])
			fail_msg("schema.c has no field for byte %zu of %s", i, name);
	}
}

/* The tests are built with gcc; clang only lints them. */
#ifdef __clang__
#define __builtin_clear_padding(pointer) (void)(pointer)
#endif

#define ASSERT_COVERED(type, message, offset)                                  \
	do {                                                                   \
		static type value;                                             \
		memset(&value, 0xff, sizeof(value));                           \
		__builtin_clear_padding(&value);                               \
		assert_covered(#type, message, &value, offset, sizeof(value)); \
	} while (0)
#define ASSERT_FACT_COVERED(number, member)                                                      \
	ASSERT_COVERED(typeof(((struct fact *)0)->member), entry_message(ENTRY_FACT + (number)), \
		       offsetof(struct fact, member))

/* A member that is not recorded would make a replay differ from its live run, silently. */
static void every_member_of_a_fact_has_a_field(void **state)
{
	const struct message *wait = entry_message(ENTRY_FACT + FACT_OPEN)->fields[2].message;
	const struct message *counts = entry_message(ENTRY_FACT + FACT_THREAD)->fields[7].message;

	(void)state;
	ASSERT_FACT_COVERED(FACT_READY, ready);
	ASSERT_FACT_COVERED(FACT_DONE, wait);
	ASSERT_FACT_COVERED(FACT_DONE, end);
	ASSERT_FACT_COVERED(FACT_SCHEDSTAT, schedstat);
	ASSERT_FACT_COVERED(FACT_CPU, cpu);
	ASSERT_FACT_COVERED(FACT_WAKE, wake);
	ASSERT_FACT_COVERED(FACT_DEVICE, device);
	ASSERT_FACT_COVERED(FACT_COUNT, count);
	ASSERT_FACT_COVERED(FACT_LOST, lost);
	ASSERT_FACT_COVERED(FACT_ANR, anr);
	ASSERT_FACT_COVERED(FACT_HISTOGRAM, histogram);
	ASSERT_FACT_COVERED(FACT_STACK, stack);
	ASSERT_COVERED(struct input_wait, wait->fields[7].message, 0);
	ASSERT_COVERED(struct binder_wait, wait->fields[8].message, 0);
	ASSERT_COVERED(struct timer_wait, wait->fields[9].message, 0);
	ASSERT_COVERED(struct caller, entry_message(ENTRY_FACT + FACT_LOAD)->fields[3].message, 0);
	/* gcc 12 misplaces the padding of a struct with long lists, so only its end is checked. */
	assert_int_equal(sizeof(struct load_fact), offsetof(struct load_fact, buffer_full) + 4);
	ASSERT_FACT_COVERED(FACT_THREAD, thread.view);
	ASSERT_COVERED(struct repeats, counts->fields[2].message, 0);
	assert_int_equal(sizeof(struct wait_counts),
			 offsetof(struct wait_counts, call) + sizeof(struct call) + 4);
	assert_int_equal(sizeof(struct thread_fact),
			 offsetof(struct thread_fact, part) + 4 + sizeof(struct wait_counts));
	ASSERT_COVERED(struct rules, entry_message(ENTRY_RULES), 0);
}

static bool is_accepted(enum entry_type type, const void *value)
{
	static struct entry entry;
	struct buffer out = { 0 };
	bool accepted;

	entry_add(&out, type, value);
	accepted = entry_take(
		&(struct bytes){ (uint8_t *)out.data, (uint8_t *)out.data + out.length }, &entry);
	buffer_free(&out);
	return accepted;
}

static void values_that_the_core_would_index_by_are_checked(void **state)
{
	static const struct fact wrong[] = {
		{ FACT_SWEPT, .ts_ns = NEVER },
		{ FACT_OPEN, .wait.key.kind = KIND_COUNT },
		{ FACT_OPEN, .wait.input.type = INPUT_FINISHED },
		{ FACT_OPEN, .wait = { .key.kind = KIND_JOB, .timer.consequence = 3 } },
		{ FACT_DONE, .end.end_ns = NEVER },
		{ FACT_DONE, .end.outcome = OUTCOME_COUNT },
		{ FACT_DONE, .end.error = CALL_ERROR_COUNT },
		{ FACT_THREAD, .thread.part = PART_COUNT },
		{ FACT_THREAD, .thread.view.state = STATE_COUNT },
		{ FACT_COUNT, .count.kind = KIND_COUNT },
		{ FACT_ANR, .anr.kind = KIND_COUNT + 1 },
		{ FACT_HISTOGRAM, .histogram.kind = KIND_COUNT },
		{ FACT_STACK, .stack.kind = STACK_JAVA + 1 },
	};

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++) {
		assert_false(is_accepted(ENTRY_FACT, &wrong[i]));
		assert_true(is_accepted(ENTRY_FACT, &(struct fact){ .type = wrong[i].type }));
	}
	assert_false(is_accepted(ENTRY_RULES, &(struct rules){ .warn_count = MAX_WARNINGS + 1 }));
	assert_false(is_accepted(ENTRY_RULES, &(struct rules){ .filter.name_count = 17 }));
}

struct tally {
	struct block_sink sink;
	uint64_t blocks, facts, urgent;
};

static void count_block(struct block_sink *sink, struct block *block)
{
	struct tally *tally = CONTAINER_OF(sink, struct tally, sink);

	tally->blocks++;
	tally->facts += block->facts;
	tally->urgent += block->urgent;
	block_free(block);
}

static void blocks_end_with_age_an_alarm_or_a_suspend(void **state)
{
	struct tally tally = { .sink.handle = count_block };
	struct recorder recorder = { &(struct rules){ .min_ns = 0 }, &tally.sink,
				     .block_bytes = 1 << 16 };
	uint64_t sweeps = 0;

	(void)state;
	while (sweeps < 40) {
		recorder_handle_fact(&recorder,
				     &(struct fact){ FACT_SWEPT, .ts_ns = ++sweeps * 250 * MS });
		assert_in_range(sweeps - tally.facts, 1, 2);
	}
	recorder_handle_line(&recorder, &(struct line){ .type = LINE_WARN });
	assert_int_equal(tally.facts, sweeps);
	assert_int_equal(tally.urgent, 1);

	recorder_handle_fact(&recorder, &(struct fact){ FACT_SWEPT, .ts_ns = ++sweeps * 250 * MS });
	recorder_set_clocks(&recorder, US, 0);
	assert_int_equal(tally.facts, sweeps - 1);
	recorder_set_clocks(&recorder, SECOND, 0);
	assert_int_equal(tally.facts, sweeps);
}

static void a_filter_keeps_only_what_the_core_would_use(void **state)
{
	struct rules rules = { .filter = { .names = { "app" }, .name_count = 1 } };
	struct tally tally = { .sink.handle = count_block };
	struct recorder recorder = { &rules, &tally.sink, .block_bytes = 1 << 16 };
	const struct wait chosen = { .key.serial = 1, .process.name = "app" };
	const struct wait died = { .key.serial = 1 };
	const struct wait other = { .key.serial = 2, .process.name = "other" };

	(void)state;
	recorder_handle_fact(&recorder, &(struct fact){ FACT_OPEN, .wait = other });
	recorder_handle_fact(&recorder, &(struct fact){ FACT_DONE, .wait = other });
	recorder_handle_fact(&recorder,
			     &(struct fact){ FACT_COUNT, .count.process = other.process });
	recorder_handle_fact(&recorder,
			     &(struct fact){ FACT_HISTOGRAM, .histogram.process = other.process });
	assert_null(recorder.block);
	recorder_handle_fact(&recorder, &(struct fact){ FACT_OPEN, .wait = chosen });
	recorder_handle_fact(&recorder, &(struct fact){ FACT_DONE, .wait = died });
	recorder_finish(&recorder);
	assert_int_equal(tally.facts, 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_entry_comes_back_as_it_was),
		cmocka_unit_test(every_member_of_a_fact_has_a_field),
		cmocka_unit_test(values_that_the_core_would_index_by_are_checked),
		cmocka_unit_test(blocks_end_with_age_an_alarm_or_a_suspend),
		cmocka_unit_test(a_filter_keeps_only_what_the_core_would_use),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
