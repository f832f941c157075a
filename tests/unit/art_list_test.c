// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>
#include <stdlib.h>
#include <string.h>

#include "stacks/art_list.h"

#define PAGE ((uint64_t)MEMORY_PAGE_BYTES)
#define DESCRIPTOR PAGE
#define ENTRY(number) (((number) + 2) * PAGE)

/* Each entry has a page of its own. Entry N leads to N + 1, and the last to `after_last`. */
static struct process {
	struct memory memory;
	uint64_t entries, after_last, changed_ns, dead, reborn;
	size_t reads, closed;
} process;

static bool read_page(struct memory *memory, uint64_t address, uint8_t *bytes)
{
	uint64_t words[7] = { 0 };

	(void)memory;
	process.reads++;
	if (address == DESCRIPTOR) {
		words[2] = ENTRY(0);
		memcpy(&words[3], "Android2", sizeof(words[3]));
		words[6] = process.changed_ns;
	} else {
		words[0] = address + PAGE == ENTRY(process.entries) ? process.after_last
								    : address + PAGE;
		words[2] = words[3] = address;
		words[4] = address == process.reborn;
		words[5] = address == process.dead;
	}
	memcpy(bytes, words, sizeof(words));
	return address < ENTRY(process.entries);
}

static void count_closing(void *opened)
{
	(void)opened;
	process.closed++;
}

static struct art_list list;

static bool update(bool missed)
{
	memory_start_sample(&process.memory);
	process.reads = 0;
	return art_list_update(&list, &process.memory, missed);
}

static int set_up(void **state)
{
	(void)state;
	memset(&process, 0, sizeof(process));
	process.memory.read_page = read_page;
	process.entries = 5;
	list = (struct art_list){ .descriptor = DESCRIPTOR, .close = count_closing };
	return 0;
}

static int tear_down(void **state)
{
	(void)state;
	art_list_clear(&list);
	return 0;
}

static void a_list_is_walked_again_only_after_a_change(void **state)
{
	(void)state;
	assert_true(update(false));
	assert_int_equal(list.count, 5);
	list.entries[1].opened = list.entries[2].opened = &list;
	assert_false(update(true));
	assert_int_equal(process.reads, 1);
	process.changed_ns++;
	process.reborn = ENTRY(2);
	assert_true(update(false));
	assert_non_null(list.entries[1].opened);
	assert_null(list.entries[2].opened);
	assert_int_equal(process.closed, 1);
}

static void a_miss_finds_what_the_zygote_has_added(void **state)
{
	int walks = 0;

	(void)state;
	update(false);
	process.entries++;
	for (int sample = 0; sample < 40; sample++)
		walks += update(true);
	assert_int_equal(walks, 1);
	assert_int_equal(list.count, 6);
}

static void a_dead_entry_ends_the_walk_until_the_next_sample(void **state)
{
	(void)state;
	update(false);
	assert_true(art_entry_lives(&list.entries[3], &process.memory));
	process.dead = ENTRY(3);
	assert_false(art_entry_lives(&list.entries[3], &process.memory));
	process.changed_ns++;
	update(false);
	assert_int_equal(list.count, 3);
	process.dead = 0;
	assert_true(update(false));
	assert_int_equal(list.count, 5);
}

static void a_loop_is_noticed_soon(void **state)
{
	(void)state;
	process.after_last = ENTRY(2);
	update(false);
	assert_true(list.damaged);
	assert_in_range(list.count, 5, 15);
}

static void an_endless_list_uses_up_one_sample_and_not_the_next(void **state)
{
	(void)state;
	process.entries = UINT32_MAX;
	update(false);
	assert_true(list.damaged);
	assert_int_equal(process.reads, PAGES_PER_SAMPLE);
	process.changed_ns++;
	assert_false(update(true));
	assert_int_equal(process.reads, 0);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_list_is_walked_again_only_after_a_change),
		TEST(a_miss_finds_what_the_zygote_has_added),
		TEST(a_dead_entry_ends_the_walk_until_the_next_sample),
		TEST(a_loop_is_noticed_soon),
		TEST(an_endless_list_uses_up_one_sample_and_not_the_next),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
