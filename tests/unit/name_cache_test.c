// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "story.h"

#include "source/name_cache.h"

#define LONG_LIVED 1
#define MINUTE (60 * SECOND)

static void a_name_in_use_does_not_keep_those_that_came_after_it(void **state)
{
	struct name_cache cache = { .keep_unused_ns = 10 * SECOND };

	(void)state;
	name_cache_use(&cache, LONG_LIVED, 0)->read_ns = 7;
	for (uint64_t round = 1; round <= 100; round++) {
		assert_int_equal(name_cache_use(&cache, LONG_LIVED, round * MINUTE)->read_ns, 7);
		name_cache_use(&cache, LONG_LIVED + round, round * MINUTE);
		assert_int_equal(HASH_COUNT(cache.by_id), 2);
	}
	name_cache_clear(&cache);
}

static void a_crowd_leaves_once_it_is_unused(void **state)
{
	struct name_cache cache = { .keep_unused_ns = 10 * SECOND };

	(void)state;
	for (uint64_t id = 1; id <= 500; id++)
		name_cache_use(&cache, id, SECOND);
	name_cache_use(&cache, 501, 11 * SECOND);
	assert_int_equal(HASH_COUNT(cache.by_id), 501);
	name_cache_use(&cache, 502, 12 * SECOND);
	assert_int_equal(HASH_COUNT(cache.by_id), 2);
	name_cache_clear(&cache);
}

static void a_full_cache_drops_the_least_recently_used(void **state)
{
	struct name_cache cache = { .keep_unused_ns = NEVER };

	(void)state;
	for (uint64_t id = 1; id <= MAX_CACHED_NAMES; id++)
		name_cache_use(&cache, id, id * MINUTE)->read_ns = id;
	name_cache_use(&cache, 1, NEVER - 1);
	name_cache_use(&cache, MAX_CACHED_NAMES + 1, NEVER - 1);
	assert_int_equal(HASH_COUNT(cache.by_id), MAX_CACHED_NAMES);
	assert_int_equal(name_cache_use(&cache, 1, NEVER - 1)->read_ns, 1);
	assert_int_equal(name_cache_use(&cache, 3, NEVER - 1)->read_ns, 3);
	assert_int_equal(name_cache_use(&cache, 2, NEVER - 1)->read_ns, 0);
	name_cache_clear(&cache);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_name_in_use_does_not_keep_those_that_came_after_it),
		cmocka_unit_test(a_crowd_leaves_once_it_is_unused),
		cmocka_unit_test(a_full_cache_drops_the_least_recently_used),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
