// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <setjmp.h>
#include <stdarg.h>

#include "core/score.h"

#include <cmocka.h>

static struct score *score;
static struct summary summary;
static struct anr_match last_match;

static void keep_match(struct line_sink *sink, struct line *line)
{
	(void)sink;
	last_match = *line->match;
}

static struct line_sink sink = { keep_match };

static int follow_log(void **state)
{
	const struct fact ready = { .type = FACT_READY, .ready.probes = "input logd" };

	(void)state;
	score = score_new();
	last_match = (struct anr_match){ 0 };
	score_handle_fact(score, &ready, &summary, &sink);
	return 0;
}

static int free_score(void **state)
{
	(void)state;
	score_free(score);
	return 0;
}

/* The wait starts at 0, and its id is its pid. */
static void emit_line(enum line_type type, enum wait_kind kind, uint32_t pid, uint64_t at_s)
{
	const struct wait wait = { .key.kind = kind, .process.pid = pid };
	const struct wait_end end = { 0 };
	const struct fact swept = { .type = FACT_SWEPT };

	score_note_line(score, &(struct line){ type, at_s * SECOND, .id = pid, .wait = &wait,
					       .elapsed_ns = at_s * SECOND,
					       .consequence = CONSEQUENCE_ANR, .earlier_alarms = 1,
					       .end = type == LINE_DONE ? &end : NULL });
	score_handle_fact(score, &swept, &summary, &sink);
}

static void report(enum wait_kind kind, uint32_t pid, uint64_t at_s)
{
	const struct fact fact = {
		.type = FACT_ANR,
		.anr = { .process.pid = pid, .kind = kind, .logged_ns = at_s * SECOND },
	};

	score_handle_fact(score, &fact, &summary, &sink);
}

static void assert_score(uint64_t foreseen, uint64_t missed, uint64_t unconfirmed)
{
	assert_int_equal(summary.anrs_foreseen, foreseen);
	assert_int_equal(summary.anrs_missed, missed);
	assert_int_equal(summary.breaches_unconfirmed, unconfirmed);
}

static void report_input(enum fact_type type, uint32_t pid, uint64_t at_s)
{
	const struct fact fact = {
		.type = type,
		.ts_ns = at_s * SECOND,
		.anr = { .process.pid = pid,
			 .logged_ns = at_s * SECOND,
			 .kind = KIND_INPUT,
			 .reason = "x is not responding. Waited 5001ms" },
	};

	score_handle_fact(score, &fact, &summary, &sink);
}

static void test_a_late_am_anr_is_not_counted_after_the_dispatchers_line(void **state)
{
	(void)state;
	report_input(FACT_UNRESPONSIVE, 0, 5);
	assert_score(0, 0, 0);
	report_input(FACT_SWEPT, 0, 8);
	assert_true(last_match.by_dispatcher);
	assert_score(0, 1, 0);
	report_input(FACT_ANR, 7, 30);
	assert_true(last_match.counted_before && !last_match.by_dispatcher);
	assert_score(0, 1, 0);
}

static void test_an_anr_just_before_our_breach_confirms_it(void **state)
{
	(void)state;
	emit_line(LINE_WARN, KIND_BROADCAST, 1, 5);
	report(KIND_BROADCAST, 1, 9);
	emit_line(LINE_BREACH, KIND_BROADCAST, 1, 10);
	assert_int_equal(last_match.lead_ns, 4 * SECOND);
	assert_score(1, 0, 0);
}

static void test_the_named_process_comes_before_any_other(void **state)
{
	(void)state;
	emit_line(LINE_BREACH, KIND_INPUT, 1, 5);
	emit_line(LINE_BREACH, KIND_INPUT, 2, 6);
	report(KIND_INPUT, 1, 7);
	assert_int_equal(last_match.id, 1);
	report(KIND_INPUT, 3, 8);
	assert_int_equal(last_match.stalled.pid, 2);
	assert_score(2, 0, 0);
}

static void test_another_kind_or_another_apps_service_is_no_match(void **state)
{
	(void)state;
	emit_line(LINE_BREACH, KIND_SERVICE, 1, 20);
	report(KIND_SERVICE, 2, 21);
	report(KIND_JOB, 1, 21);
	assert_score(0, 2, 1);
}

static void test_a_wait_that_is_long_over_is_no_match(void **state)
{
	(void)state;
	emit_line(LINE_WARN, KIND_INPUT, 1, 3);
	emit_line(LINE_DONE, KIND_INPUT, 1, 4);
	emit_line(LINE_BREACH, KIND_INPUT, 2, 5);
	emit_line(LINE_DONE, KIND_INPUT, 2, 6);
	report(KIND_INPUT, 1, 70);
	report(KIND_INPUT, 2, 70);
	assert_score(0, 2, 1);
}

static void test_an_app_that_is_filtered_out_is_not_missed(void **state)
{
	static const struct rules rules = { .filter = { .pids = { 1 }, .pid_count = 1 } };

	(void)state;
	score_set_rules(score, &rules);
	report(KIND_SERVICE, 2, 1);
	assert_null(last_match.anr);
	report(KIND_SERVICE, 1, 1);
	assert_score(0, 1, 0);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, follow_log, free_score)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(test_an_anr_just_before_our_breach_confirms_it),
		TEST(test_a_late_am_anr_is_not_counted_after_the_dispatchers_line),
		TEST(test_the_named_process_comes_before_any_other),
		TEST(test_another_kind_or_another_apps_service_is_no_match),
		TEST(test_a_wait_that_is_long_over_is_no_match),
		TEST(test_an_app_that_is_filtered_out_is_not_missed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
