// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "counted.h"
#include "output/histogram_format.h"

#define SAMPLES 500

static const struct filter everyone;
static const struct histogram_view by_default;

static void buckets_are_narrow_and_cover_1_us_to_400_s(void **state)
{
	(void)state;
	assert_int_equal(bucket_of(0), 0);
	assert_int_equal(bucket_upper_ns(0), US);
	assert_int_equal(bucket_upper_ns(BUCKET_COUNT - 2), 400 * SECOND);
	assert_int_equal(bucket_upper_ns(bucket_of(5 * SECOND)), 5 * SECOND);
	assert_int_equal(bucket_of(UINT64_MAX), BUCKET_COUNT - 1);
	for (uint32_t i = 1; i < BUCKET_COUNT - 1; i++) {
		uint64_t lower_ns = bucket_lower_ns(i), upper_ns = bucket_upper_ns(i);

		assert_true(upper_ns > lower_ns && (upper_ns - lower_ns) * 8 <= lower_ns);
		assert_int_equal(bucket_of(lower_ns + 1), i);
		assert_int_equal(bucket_of(upper_ns), i);
	}
}

static int rising(const void *a, const void *b)
{
	return (*(uint64_t *)a > *(uint64_t *)b) - (*(uint64_t *)a < *(uint64_t *)b);
}

static void assert_rows_hold_everything(const struct histogram *histogram, size_t room)
{
	struct histogram_row rows[32];
	size_t count = histogram_rows(histogram, rows, room);
	uint64_t total = 0;

	assert_in_range(count, 1, room);
	for (size_t i = 0; i < count; i++) {
		total += rows[i].count;
		assert_true(!i || rows[i].lower_ns == rows[i - 1].upper_ns);
	}
	assert_int_equal(total, histogram->count);
	assert_true(rows[count - 1].upper_ns >= histogram->max_ns);
}

static void percentiles_share_a_bucket_with_the_true_ones(void **state)
{
	unsigned short seed[3] = { 1, 2, 3 };

	(void)state;
	for (size_t count = 1; count <= SAMPLES; count++) {
		struct histogram halves[2] = { 0 };
		uint64_t samples[SAMPLES];

		for (size_t i = 0; i < count; i++) {
			samples[i] = (1024ULL + nrand48(seed) % 1024)
					     << nrand48(seed) % (1 + count % 32) >>
				     1;
			histogram_add_wait(&halves[i % 2], samples[i]);
		}
		histogram_merge(&halves[0], &halves[1]);
		qsort(samples, count, sizeof(*samples), rising);
		for (uint32_t percent = 1; percent <= 100; percent++)
			assert_int_equal(bucket_of(histogram_percentile_ns(halves, percent)),
					 bucket_of(samples[(count * percent + 99) / 100 - 1]));
		assert_int_equal(histogram_percentile_ns(halves, 100), samples[count - 1]);
		assert_rows_hold_everything(halves, 1 + count % 31);
	}
}

static void a_maximum_that_lost_a_race_gives_way_to_the_buckets(void **state)
{
	struct fact *fact = counted_call("app", 1, 4900 * MS, 1);
	struct histogram histogram = { 0 };

	(void)state;
	assert_int_equal(histogram_max_ns(&histogram), UNKNOWN_COUNT);
	fact->histogram.max_ns = MS;
	histogram_add_fact(&histogram, &fact->histogram);
	assert_int_equal(histogram_max_ns(&histogram), 5 * SECOND);
}

static void a_full_set_folds_new_series_and_then_idle_ones(void **state)
{
	struct histogram_set *set = histogram_set_new(
		&by_default, &everyone, &(struct histogram_set_limits){ 2, 30 * SECOND, false });
	const struct series *const *list;

	(void)state;
	for (uint32_t code = 1; code <= 3; code++)
		histogram_set_handle_fact(set, counted_call("app", code, code * MS, SECOND));
	histogram_set_handle_fact(set, counted_call("app", 1, MS, 40 * SECOND));
	histogram_set_handle_fact(set, counted_call("app", 4, 4 * MS, 40 * SECOND));
	assert_int_equal(histogram_set_list(set, SORT_MAX, &list), 3);
	assert_int_equal(list[0]->key.call.code, 4);
	assert_int_equal(list[1]->key.call.code, 1);
	assert_true(list[2]->key.other);
	assert_int_equal(list[2]->histogram.sum_ns, 5 * MS);
	histogram_set_free(set);
}

static void an_open_wait_makes_the_top_until_a_sweep_misses_it(void **state)
{
	struct histogram_set *set =
		histogram_set_new(&(struct histogram_view){ .top = 1 }, &everyone, NULL);
	const struct series *const *list;
	size_t left_out;

	(void)state;
	histogram_set_handle_fact(set, counted_call("slow", 1, SECOND, SECOND));
	for (uint64_t now_ns = 3 * SECOND; now_ns <= 4 * SECOND; now_ns += SECOND) {
		histogram_set_handle_fact(set, open_event("stuck", 1, SECOND, now_ns));
		histogram_set_handle_fact(set, open_event("stuck", 1, 2 * SECOND, now_ns));
		histogram_set_handle_fact(set, swept_at(now_ns));
	}
	assert_int_equal(histogram_set_view(set, &list, &left_out), 1);
	assert_int_equal(left_out, 1);
	assert_int_equal(list[0]->open, 2);
	assert_int_equal(list[0]->oldest_open_ns, 3 * SECOND);
	histogram_set_handle_fact(set, swept_at(5 * SECOND));
	assert_int_equal(histogram_set_list(set, SORT_P99, &list), 1);
	assert_string_equal(list[0]->key.process.name, "slow");
	histogram_set_free(set);
}

static void other_is_shown_only_where_it_hides_something(void **state)
{
	static const struct {
		uint32_t merged;
		size_t series;
	} cases[] = { { 0, 2 }, { BY_ALL & ~BY_APP, 1 }, { BY_ALL, 1 }, { BY_APP | BY_PID, 2 } };

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct histogram_set *set = histogram_set_new(
			&(struct histogram_view){ .merged = cases[i].merged }, &everyone, NULL);
		struct fact *fact = counted_call("app", 1, MS, 1);
		const struct series *const *list;

		histogram_set_handle_fact(set, fact);
		fact->histogram.other = true;
		histogram_set_handle_fact(set, fact);
		assert_int_equal(histogram_set_list(set, SORT_P99, &list), cases[i].series);
		assert_int_equal(list[cases[i].series - 1]->key.other, cases[i].series == 2);
		histogram_set_free(set);
	}
}

static void a_timer_is_counted_by_app_at_its_end(void **state)
{
	struct histogram_set *set = histogram_set_new(&by_default, &everyone, NULL);
	struct fact *fact = open_event("app", 1, SECOND, 9 * SECOND);
	const struct series *const *list;
	struct buffer json = { 0 };

	(void)state;
	fact->type = FACT_DONE;
	fact->wait.key.kind = KIND_SERVICE;
	COPY_TEXT(fact->wait.timer.component, "com.example/.Sync");
	fact->end = (struct wait_end){ .end_ns = 8 * SECOND, .uncounted = true };
	histogram_set_handle_fact(set, fact);
	assert_int_equal(histogram_set_list(set, SORT_P99, &list), 1);
	json_add_series(&json, list[0], 3, 2, 1);
	assert_non_null(strstr(json.data, "\"kind\":\"service\",\"pid\":200,\"process\":\"app\","
					  "\"other\":false,\"count\":1,\"sum_ns\":7000000000,"));
	assert_non_null(strstr(json.data, "\"buckets\":[[7000000000,1]]}\n"));
	buffer_free(&json);
	histogram_set_free(set);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(buckets_are_narrow_and_cover_1_us_to_400_s),
		cmocka_unit_test(percentiles_share_a_bucket_with_the_true_ones),
		cmocka_unit_test(a_maximum_that_lost_a_race_gives_way_to_the_buckets),
		cmocka_unit_test(a_full_set_folds_new_series_and_then_idle_ones),
		cmocka_unit_test(an_open_wait_makes_the_top_until_a_sweep_misses_it),
		cmocka_unit_test(other_is_shown_only_where_it_hides_something),
		cmocka_unit_test(a_timer_is_counted_by_app_at_its_end),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
