// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Whatever facts are dropped, doubled or delayed, the core recovers. */
#include "story.h"

#define WINDOWS 4
#define MAX_WAITS 512
#define TROUBLE_MS 90000
/* The longest wait, the longest delay, and the second that a vanished wait is given. */
#define HEALING_MS 13000
#define STEP_MS 250

struct played {
	struct wait wait;
	uint64_t end_ns, told_ns;
	bool stuck; /* the kernel missed its end, so it stays in the table */
	bool seen, told;
	uint32_t alarms[3];
	uint64_t breach_ns;
};

struct trial {
	struct line_sink sink;
	struct core *core;
	uint64_t seed;
	struct played waits[MAX_WAITS];
	size_t count;
};

static void note_alarm(struct line_sink *sink, struct line *line)
{
	struct trial *trial = CONTAINER_OF(sink, struct trial, sink);

	if (line->type != LINE_WARN && line->type != LINE_BREACH)
		return;
	for (struct played *each = trial->waits; each < trial->waits + trial->count; each++) {
		if (memcmp(&each->wait.key, &line->wait->key, sizeof(each->wait.key)) != 0)
			continue;
		each->alarms[(line->percent > 50) + (line->percent > 90)]++;
		if (line->type == LINE_BREACH)
			each->breach_ns = line->ts_ns;
	}
}

static struct played *play(struct trial *trial, enum wait_kind kind, uint32_t window,
			   uint32_t at_ms, uint32_t ms)
{
	struct played *played = &trial->waits[trial->count++];

	assert_true(trial->count <= MAX_WAITS);
	played->wait = wait_of(kind, APP + window, AT(at_ms));
	played->wait.tid = played->wait.process.pid = APP + window;
	played->end_ns = played->told_ns = AT(at_ms + ms);
	return played;
}

static void plan_trouble(struct trial *trial, uint32_t window)
{
	for (uint32_t at_ms = 0, ms; at_ms < TROUBLE_MS;
	     at_ms += ms + 1 + next_random(&trial->seed, 2000)) {
		bool input = next_random(&trial->seed, 3);
		struct played *played;

		ms = 100 + next_random(&trial->seed, next_random(&trial->seed, 3) ? 900 : 8000);
		played = play(trial, input ? KIND_INPUT : KIND_BINDER, window, at_ms, ms);
		played->stuck = input && !next_random(&trial->seed, 12);
		if (played->stuck || !next_random(&trial->seed, 6))
			played->told_ns = NEVER;
		else if (!next_random(&trial->seed, 4))
			played->told_ns += next_random(&trial->seed, 3000) * MS;
	}
}

/* Returns how often it has arrived. */
static uint32_t deliver(struct trial *trial, const struct fact *fact, bool may_drop)
{
	uint32_t luck = fact->ts_ns < AT(TROUBLE_MS) ? next_random(&trial->seed, 8) : 7;
	uint32_t times = luck == 0 && may_drop ? 0 : luck == 1 ? 2 : 1;

	for (uint32_t i = 0; i < times; i++)
		core_handle_fact(trial->core, fact);
	return times;
}

static void sweep_at(struct trial *trial, uint64_t now_ns)
{
	struct fact fact;

	for (struct played *each = trial->waits; each < trial->waits + trial->count; each++) {
		bool ends = !each->told && each->told_ns <= now_ns;

		fact_init(&fact, ends ? FACT_DONE : FACT_OPEN, now_ns);
		fact.wait = each->wait;
		if (ends) {
			fact.end.end_ns = each->end_ns;
			each->told = deliver(trial, &fact, false);
		} else if (each->wait.start_ns + 100 * MS <= now_ns &&
			   (each->stuck || now_ns < each->end_ns)) {
			/* The user goes on tapping. */
			fact.wait.input.overtaken = each->stuck && now_ns > each->end_ns + SECOND;
			each->seen |= deliver(trial, &fact, true) > 0;
		}
	}
	fact_init(&fact, FACT_SWEPT, now_ns);
	deliver(trial, &fact, true);
}

static void run_trial(uint64_t seed)
{
	const uint32_t calm_ms = TROUBLE_MS + HEALING_MS;
	struct trial *trial = allocate(sizeof(*trial));
	struct rules rules = default_rules();
	struct played *stalls[WINDOWS];
	uint64_t vanished = 0;

	trial->sink.handle = note_alarm;
	trial->core = core_new(&rules, &trial->sink);
	trial->seed = seed;
	for (uint32_t window = 0; window < WINDOWS; window++) {
		plan_trouble(trial, window);
		stalls[window] =
			play(trial, window % 2 ? KIND_BINDER : KIND_INPUT, window, calm_ms, 6000);
	}
	for (uint32_t ms = 0; ms < calm_ms + 8000; ms += STEP_MS)
		sweep_at(trial, AT(ms));
	for (struct played *each = trial->waits; each < trial->waits + trial->count; each++) {
		for (int level = 0; level < 3; level++)
			assert_in_range(each->alarms[level], 0, 1);
		if (each->breach_ns && !each->stuck)
			assert_true(each->end_ns >= each->wait.start_ns + 5 * SECOND);
		vanished += each->seen && !each->told && !each->stuck;
	}
	assert_true(vanished && core_summary(trial->core)->lost);
	for (uint32_t window = 0; window < WINDOWS; window++) {
		assert_true(stalls[window]->alarms[0] && stalls[window]->alarms[1]);
		assert_int_equal(stalls[window]->breach_ns, window % 2 ? 0 : AT(calm_ms + 5000));
	}
	assert_true(core_summary(trial->core)->lost >= vanished);
	core_free(trial->core);
	free(trial);
}

static void no_alarm_is_false_or_repeated_and_a_later_stall_is_flagged(void **state)
{
	(void)state;
	for (uint64_t seed = 1; seed <= 40; seed++)
		run_trial(seed);
}

static void a_limit_too_large_to_reach_raises_nothing(void **state)
{
	struct story *story = story_with(default_rules());
	struct wait key = wait_of(KIND_INPUT, 1, AT(0));

	(void)state;
	for (key.limit_ns = 1ULL << 62; key.limit_ns != NEVER;
	     key.limit_ns |= key.limit_ns << 1 | 1)
		sweep(story, AT(9000), &key, 1);
	assert_said(story, "");
	story_end(story);
}

static void stalled_threads_that_find_no_room_are_counted(void **state)
{
	struct story *story = story_with(default_rules());
	struct stalled_thread threads[4];
	size_t left_out;

	(void)state;
	for (uint32_t tid = 1; tid <= 20000; tid++) {
		struct wait call = wait_of(KIND_BINDER, tid, AT(0));

		call.process.pid = tid;
		emit_open(story, &call, AT(3000));
	}
	emit_bare(story, FACT_SWEPT, AT(3000));
	assert_int_equal(core_summary(story->core)->warnings, 20000);
	assert_int_equal(core_stalled_threads(story->core, AT(3000), threads, 4, &left_out), 4);
	assert_int_equal(left_out, 19996);
	story_end(story);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(no_alarm_is_false_or_repeated_and_a_later_stall_is_flagged),
		cmocka_unit_test(a_limit_too_large_to_reach_raises_nothing),
		cmocka_unit_test(stalled_threads_that_find_no_room_are_counted),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
