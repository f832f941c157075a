// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "timers/pairing.h"
#include "timers/services.h"

#include <cmocka.h>

#define PID 100
#define UID 10100
#define SERVICES 5

static struct rules rules;
static struct timers timers;
static struct app *app;
static unsigned int ends;

static void count_end(struct timers *all, const struct app *owner,
		      const struct running_timer *timer, const struct wait_end *end)
{
	(void)all, (void)owner;
	assert_true(end->end_ns >= timer->wait.start_ns);
	ends++;
}

static int set_up(void **state)
{
	struct method_names names = { 0 };

	(void)state;
	rules = default_rules();
	rules.android = 14;
	add_built_in_codes(&names, rules.android);
	timers = (struct timers){ .rules = &rules,
				  .codes = codes_from_names(&names),
				  .ended = count_end };
	method_names_free(&names);
	app = timers_app(&timers, PID, 1);
	app->uid = UID;
	ends = 0;
	return 0;
}

static int tear_down(void **state)
{
	(void)state;
	timers_free(&timers);
	return 0;
}

static void call_service(struct app *to, enum method method, uint64_t token, uint32_t count,
			 uint64_t ts_ns)
{
	struct timer_call call = { .method = method,
				   .token = token,
				   .count = count,
				   .foreground = method == START_SERVICE,
				   .intent.component = "a/B" };

	services_handle_call(&timers, to, &call, ts_ns);
}

/* The model is Android's own: a count and a start for each token, which it can compare. */
static void test_counts_follow_androids_without_comparing_tokens(void **state)
{
	static const enum method calls[] = { SCHEDULE_SERVICE_ARGS, SCHEDULE_BIND_SERVICE,
					     SCHEDULE_UNBIND_SERVICE, SCHEDULE_CREATE_SERVICE };
	static const enum method answers[] = { SERVICE_DONE_EXECUTING, PUBLISH_SERVICE,
					       UNBIND_FINISHED, SERVICE_DONE_EXECUTING };
	struct {
		unsigned int service, kind;
	} queue[64];
	uint64_t counts[SERVICES] = { 0 }, starts[SERVICES] = { 0 };
	unsigned int seed = 4, first = 0, end = 0;

	(void)state;
	for (uint64_t now_ns = 1; now_ns < 20000; now_ns++) {
		unsigned int service = rand_r(&seed) % SERVICES, kind = rand_r(&seed) % 4;
		unsigned int count = kind ? 1 : 1 + rand_r(&seed) % 3;

		if (rand_r(&seed) % 5 < 2 && end + count - first <= ARRAY_SIZE(queue)) {
			call_service(app, calls[kind], 0x7000 + service, count, now_ns);
			counts[service] += count;
			starts[service] = now_ns;
			for (; count; count--, end++) {
				queue[end % ARRAY_SIZE(queue)].service = service;
				queue[end % ARRAY_SIZE(queue)].kind = kind;
			}
		} else if (first < end) {
			service = queue[first % ARRAY_SIZE(queue)].service;
			kind = queue[first++ % ARRAY_SIZE(queue)].kind;
			call_service(app, answers[kind], 50 - service, 0, now_ns);
			counts[service]--;
		}
		for (service = 0; service < SERVICES; service++) {
			struct running_timer *timer =
				timers_find(app, SERVICE_CALLED, 0x7000 + service);

			assert_int_equal(timer ? timer->wait.start_ns : 0,
					 counts[service] ? starts[service] : 0);
		}
	}
	assert_true(ends > 1000);
}

static void test_an_answer_to_a_call_from_before_leaves_no_timer_running(void **state)
{
	(void)state;
	call_service(app, SCHEDULE_CREATE_SERVICE, 0x7000, 1, 1);
	call_service(app, SERVICE_DONE_EXECUTING, 9, 0, 2);
	call_service(app, SERVICE_DONE_EXECUTING, 8, 0, 3);
	call_service(app, SCHEDULE_SERVICE_ARGS, 0x7000, 1, 4);
	call_service(app, SERVICE_DONE_EXECUTING, 8, 0, 5);
	assert_null(app->timers);
}

static void test_an_unreliable_timer_is_dropped_and_the_next_is_sound(void **state)
{
	(void)state;
	call_service(app, SCHEDULE_CREATE_SERVICE, 0x7000, 1, SECOND);
	pair_unseen_call(app);
	timers_review(&timers, app, 20 * SECOND);
	assert_true(app->timers && app->timers->wait.unreliable);
	timers_review(&timers, app, 21 * SECOND);
	call_service(app, SCHEDULE_SERVICE_ARGS, 0x7000, 1, 22 * SECOND);
	assert_true(app->timers && !app->timers->wait.unreliable);
	call_service(app, SERVICE_DONE_EXECUTING, 8, 0, 23 * SECOND);
	assert_null(app->timers);
}

static void test_a_flood_of_starts_does_not_push_out_another_apps(void **state)
{
	struct app *flooder = timers_app(&timers, PID + 1, 2);
	struct timer_call start = { .method = START_SERVICE, .foreground = true };

	(void)state;
	flooder->uid = UID + 1;
	call_service(app, START_SERVICE, 0, 0, SECOND);
	for (int i = 0; i < 500; i++) {
		memset(start.intent.component, 'a' + i % 26, 1 + i / 26);
		services_handle_call(&timers, flooder, &start, SECOND + 1 + i);
	}
	call_service(app, SCHEDULE_CREATE_SERVICE, 0x7000, 1, 2 * SECOND);
	call_service(app, SCHEDULE_SERVICE_ARGS, 0x7000, 1, 2 * SECOND + 1);
	assert_non_null(timers_find(app, FOREGROUND_DUE, 0x7000));
}

/* It may have gone into the foreground before we began. */
static void test_a_service_that_was_not_seen_created_owes_no_start_foreground(void **state)
{
	(void)state;
	call_service(app, START_SERVICE, 0, 0, SECOND);
	call_service(app, SCHEDULE_SERVICE_ARGS, 0x7000, 1, SECOND + 1);
	assert_null(timers_find(app, FOREGROUND_DUE, ANY_SUBJECT));
}

static void test_a_timer_whose_end_has_no_code_never_starts(void **state)
{
	(void)state;
	timers.codes.of[PUBLISH_SERVICE] = 0;
	call_service(app, SCHEDULE_BIND_SERVICE, 0x7000, 1, SECOND);
	assert_null(app->timers);
}

static void test_memory_is_bounded_and_the_rest_is_counted(void **state)
{
	(void)state;
	for (uint64_t i = 1; i <= 5000; i++)
		call_service(app, SCHEDULE_SERVICE_ARGS, i % 100 + 1, 1, i);
	assert_int_equal(app->table.service_count, MAX_APP_SERVICES);
	assert_int_equal(app->table.owed_count, MAX_OWED_CALLS);
	assert_int_equal(timers.dropped, 5000 - MAX_OWED_CALLS);
}

static void test_a_reused_pid_starts_afresh(void **state)
{
	(void)state;
	call_service(app, SCHEDULE_CREATE_SERVICE, 0x7000, 1, SECOND);
	assert_null(timers_app(&timers, PID, 2)->timers);
	assert_int_equal(ends, 1);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(test_counts_follow_androids_without_comparing_tokens),
		TEST(test_an_answer_to_a_call_from_before_leaves_no_timer_running),
		TEST(test_an_unreliable_timer_is_dropped_and_the_next_is_sound),
		TEST(test_a_flood_of_starts_does_not_push_out_another_apps),
		TEST(test_a_service_that_was_not_seen_created_owes_no_start_foreground),
		TEST(test_a_timer_whose_end_has_no_code_never_starts),
		TEST(test_memory_is_bounded_and_the_rest_is_counted),
		TEST(test_a_reused_pid_starts_afresh),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
