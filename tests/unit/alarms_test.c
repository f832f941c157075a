// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "story.h"

static void alarms_come_at_their_moments_and_not_before(void **state)
{
	struct story *story = story_with(default_rules());
	struct wait key = wait_of(KIND_INPUT, 1, AT(0));

	(void)state;
	sweep(story, AT(2500) - 1, &key, 1);
	assert_said(story, "");
	assert_int_equal(core_next_alarm_ns(story->core), AT(2500));
	sweep(story, AT(2500), &key, 1);
	assert_said(story, "warn:1 ");
	assert_int_equal(story->line.percent, 50);
	assert_int_equal(core_next_alarm_ns(story->core), AT(4500));
	sweep(story, AT(4500), &key, 1);
	sweep(story, AT(5000), &key, 1);
	assert_said(story, "warn:1 breach:1 ");
	assert_int_equal(story->line.consequence, CONSEQUENCE_ANR);
	assert_true(core_next_alarm_ns(story->core) == NEVER);
	finish(story, &key, AT(6000));
	assert_said(story, "done:1 ");
	assert_int_equal(story->line.elapsed_ns, 6 * SECOND);
	story_end(story);
}

static void a_wait_whose_end_was_lost_never_breaches(void **state)
{
	struct story *story = story_with(default_rules());
	struct wait key = wait_of(KIND_INPUT, 1, AT(0));

	(void)state;
	sweep(story, AT(3000), &key, 1);
	assert_said(story, "warn:1 ");
	sweep(story, AT(5000), NULL, 0);
	assert_said(story, "");
	sweep(story, AT(5250), NULL, 0);
	assert_said(story, "done:1 lost:0 ");
	assert_int_equal(story->end.outcome, OUTCOME_UNKNOWN);
	story_end(story);
}

static void an_unreliable_wait_raises_nothing(void **state)
{
	struct story *story = story_with(default_rules());
	struct wait key = wait_of(KIND_INPUT, 1, AT(0));

	(void)state;
	key.unreliable = true;
	sweep(story, AT(9000), &key, 1);
	assert_said(story, "");
	story_end(story);
}

static void alarms_that_no_sweep_saw_come_with_the_end(void **state)
{
	struct story *story = story_with(default_rules());
	struct wait first = wait_of(KIND_INPUT, 1, AT(0)), second = wait_of(KIND_INPUT, 1, AT(10));

	(void)state;
	finish(story, &first, AT(7000));
	finish(story, &second, AT(7001));
	assert_said(story, "warn:1 warn:1 breach:1 done:1 done:2 ");
	story_end(story);
}

static void android_10_warns_and_never_breaches(void **state)
{
	struct story *story = story_with(default_rules());
	struct wait key = wait_of(KIND_INPUT, 1, AT(0));

	(void)state;
	key.input.android10 = true;
	sweep(story, AT(60000), &key, 1);
	assert_said(story, "warn:1 warn:1 ");
	story_end(story);
}

static void only_a_channels_oldest_event_raises_alarms(void **state)
{
	struct story *story = story_with(default_rules());
	struct wait events[] = { wait_of(KIND_INPUT, 1, AT(0)), wait_of(KIND_INPUT, 1, AT(4000)),
				 wait_of(KIND_INPUT, 2, AT(100)) };

	(void)state;
	sweep(story, AT(5200), events, 3);
	assert_said(story, "warn:1 warn:1 breach:1 warn:2 warn:2 breach:2 ");
	finish(story, &events[0], AT(5500));
	finish(story, &events[2], AT(5500));
	/* Android dropped this one's deadline when the channel turned unresponsive. */
	sweep(story, AT(20000), &events[1], 1);
	assert_said(story, "done:1 done:2 ");
	story_end(story);
}

static void the_next_event_breaches_if_the_oldest_just_made_it(void **state)
{
	struct story *story = story_with(default_rules());
	struct wait events[] = { wait_of(KIND_INPUT, 1, AT(0)), wait_of(KIND_INPUT, 1, AT(30)) };

	(void)state;
	sweep(story, AT(4600), events, 2);
	finish(story, &events[0], AT(4950));
	assert_said(story, "warn:1 warn:1 done:1 ");
	sweep(story, AT(5030), &events[1], 1);
	assert_said(story, "breach:2 ");
	story_end(story);
}

static void binder_warns_only_on_a_main_thread_that_has_no_other_alarm(void **state)
{
	struct story *story = story_with(default_rules());
	struct wait waits[] = { wait_of(KIND_BINDER, APP + 1, AT(0)),
				wait_of(KIND_BINDER, APP, AT(0)),
				wait_of(KIND_INPUT, 1, AT(3000)) };

	(void)state;
	sweep(story, AT(2500), waits, 2);
	assert_said(story, "warn:1 ");
	assert_int_equal(story->line.consequence, CONSEQUENCE_NONE);
	sweep(story, AT(5000), waits, 3);
	assert_said(story, "");
	story_end(story);
}

static void a_moved_start_moves_the_alarms(void **state)
{
	struct story *story = story_with(default_rules());
	struct wait service = wait_of(KIND_SERVICE, APP, AT(0));

	(void)state;
	service.limit_ns = 20 * SECOND;
	service.timer.consequence = CONSEQUENCE_ANR;
	sweep(story, AT(10000), &service, 1);
	service.start_ns = AT(15000);
	sweep(story, AT(24999), &service, 1);
	assert_said(story, "warn:1 ");
	assert_int_equal(core_next_alarm_ns(story->core), AT(25000));
	story_end(story);
}

static void a_name_matches_its_processes_and_no_others(void **state)
{
	struct filter filter = { .names = { "com.example.app", "netd" }, .name_count = 2 };

	(void)state;
	assert_true(filter_passes(&filter, &(struct process){ .name = "com.example.app:remote" }));
	assert_true(filter_passes(&filter, &(struct process){ .name = "/system/bin/netd" }));
	assert_false(filter_passes(&filter, &(struct process){ .name = "com.example.apple" }));
	assert_false(filter_passes(&filter, &(struct process){ .name = "" }));
	assert_true(name_matches("com.example.*", "com.example.app:remote"));
	assert_true(name_matches("*.app", "com.example.app:remote"));
	assert_true(name_matches("*:remote", "com.example.app:remote"));
	assert_true(name_matches("ne?[a-d]", "/system/bin/netd"));
	assert_true(name_matches("*vendor*", "/vendor/bin/hw/sensors"));
	assert_true(name_matches("odd[1]", "odd[1]"));
	assert_false(name_matches("*.app", "com.example.apple"));
	assert_false(name_matches("*", ""));
}

static void a_limit_from_the_user_beats_the_windows_and_the_multiplier(void **state)
{
	struct rules rules = default_rules();
	struct wait key = wait_of(KIND_INPUT, 1, AT(0));

	(void)state;
	rules.timeout_multiplier = 3;
	assert_int_equal(wait_limit_ns(&rules, &key), 15 * SECOND);
	key.limit_ns = 60 * SECOND;
	assert_int_equal(wait_limit_ns(&rules, &key), 60 * SECOND);
	rules.limit_ns[KIND_INPUT] = SECOND;
	assert_int_equal(wait_limit_ns(&rules, &key), SECOND);
}

/* Random events, each on a channel of its own, swept only when the core asks for it. */
static void a_breach_comes_exactly_for_what_passes_the_limit(void **state)
{
	uint64_t seed = 1;

	(void)state;
	for (int round = 0; round < 500; round++) {
		struct story *story = story_with(default_rules());
		struct wait key = wait_of(KIND_INPUT, 1, AT(0));
		uint64_t end_ns = AT(200 + next_random(&seed, 8000));

		sweep(story, AT(150), &key, 1);
		while (core_next_alarm_ns(story->core) < end_ns)
			sweep(story, core_next_alarm_ns(story->core), &key, 1);
		finish(story, &key, end_ns);
		assert_int_equal(core_summary(story->core)->breaches, end_ns >= AT(5000));
		assert_int_equal(core_summary(story->core)->warnings,
				 (end_ns >= AT(2500)) + (end_ns >= AT(4500)));
		story_end(story);
	}
}

static struct wait adopted(enum wait_kind kind, uint32_t owner, uint64_t start_ns)
{
	struct wait wait = wait_of(kind, owner, start_ns);

	wait.adopted_ns = AT(0);
	return wait;
}

static void an_adopted_wait_of_any_age_warns_late_enough_and_never_breaches(void **state)
{
	uint64_t seed = 1;

	(void)state;
	for (int round = 0; round < 200; round++) {
		struct story *story = story_with(default_rules());
		uint32_t age_ms = next_random(&seed, 9000);
		struct wait wait =
			adopted(next_random(&seed, KERNEL_KINDS), APP, AT(0) - age_ms * MS);

		wait.age_is_lower_bound = next_random(&seed, 2);
		sweep(story, AT(499), &wait, 1);
		assert_said(story, "");
		for (int ms = 500; ms < 6000; ms += 250)
			sweep(story, AT(ms), &wait, 1);
		assert_said(story, age_ms < 4000 ? "warn:1 warn:1 " : "warn:1 ");
		story_end(story);
	}
}

static void a_timed_event_behind_an_adopted_one_still_breaches(void **state)
{
	struct story *story = story_with(default_rules());
	struct wait events[] = { adopted(KIND_INPUT, 1, AT(0) - 60 * SECOND),
				 wait_of(KIND_INPUT, 1, AT(100)) };

	(void)state;
	sweep(story, AT(5100), events, 2);
	assert_said(story, "warn:1 warn:2 warn:2 breach:2 ");
	story_end(story);
}

static void only_what_is_still_stuck_is_listed_and_a_channel_once(void **state)
{
	struct rules rules = default_rules();
	struct wait waits[] = {
		adopted(KIND_INPUT, 1, AT(0) - 60 * SECOND),
		wait_of(KIND_INPUT, 1, AT(0)),
		wait_of(KIND_INPUT, 2, AT(900)),
		wait_of(KIND_BINDER, APP + 1, AT(0)),
		adopted(KIND_LOOPER, APP, AT(0) - 60 * SECOND),
	};
	struct story *story;

	(void)state;
	rules.only_stuck = true;
	rules.min_ns = SECOND;
	waits[0].age_is_lower_bound = true;
	story = story_with(rules);
	sweep(story, AT(950), waits, ARRAY_SIZE(waits));
	sweep(story, AT(1000), waits, ARRAY_SIZE(waits) - 1);
	emit_bare(story, FACT_STOP, AT(1000));
	assert_said(story, "stuck:1 summary:0 ");
	assert_int_equal(core_summary(story->core)->warnings, 1);
	assert_int_equal(core_summary(story->core)->breaches, 0);
	story_end(story);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(alarms_come_at_their_moments_and_not_before),
		cmocka_unit_test(a_wait_whose_end_was_lost_never_breaches),
		cmocka_unit_test(an_unreliable_wait_raises_nothing),
		cmocka_unit_test(alarms_that_no_sweep_saw_come_with_the_end),
		cmocka_unit_test(android_10_warns_and_never_breaches),
		cmocka_unit_test(only_a_channels_oldest_event_raises_alarms),
		cmocka_unit_test(the_next_event_breaches_if_the_oldest_just_made_it),
		cmocka_unit_test(binder_warns_only_on_a_main_thread_that_has_no_other_alarm),
		cmocka_unit_test(a_moved_start_moves_the_alarms),
		cmocka_unit_test(a_name_matches_its_processes_and_no_others),
		cmocka_unit_test(a_limit_from_the_user_beats_the_windows_and_the_multiplier),
		cmocka_unit_test(a_breach_comes_exactly_for_what_passes_the_limit),
		cmocka_unit_test(an_adopted_wait_of_any_age_warns_late_enough_and_never_breaches),
		cmocka_unit_test(a_timed_event_behind_an_adopted_one_still_breaches),
		cmocka_unit_test(only_what_is_still_stuck_is_listed_and_a_channel_once),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
