// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "story.h"

#include "core/breakdown.h"
#include "core/evidence.h"
#include "source/lock_owner.h"
#include "source/wchan.h"
#include "thread_schedstat.h"

#define SERVER 200
#define SAMPLE_MS 25

/* A thread of a chain. Its process is its tid, rounded down to a hundred. */
struct actor {
	uint32_t tid;
	enum thread_state state;
	uint32_t next_tid;
	bool starved;
	uint32_t pool_of;
};

struct stage {
	struct story *story;
	struct wait wait;
	struct checkpoint total;
	uint32_t now_ms;
};

static struct thread thread_of(uint32_t tid)
{
	return (struct thread){ .process.pid = tid / 100 * 100, .tid = tid };
}

static enum time_part part_of(const struct actor *actor)
{
	static const enum time_part parts[STATE_COUNT] = {
		[STATE_RUNNABLE] = PART_RUNNING, [STATE_BINDER] = PART_BINDER,
		[STATE_LOCK] = PART_LOCK,	 [STATE_IO] = PART_IO,
		[STATE_SLEEP] = PART_SLEEP,	 [STATE_IDLE] = PART_SLEEP,
		[STATE_FROZEN] = PART_OTHER
	};

	return parts[actor->state];
}

static void emit_total(struct stage *stage)
{
	struct fact fact;

	fact_init(&fact, FACT_SCHEDSTAT, AT(stage->now_ms));
	stage->total.at_ns = fact.ts_ns;
	fact.schedstat = (struct schedstat_fact){ APP, stage->total };
	core_handle_fact(stage->story->core, &fact);
}

static struct stage begin(void)
{
	struct stage stage = { .story = story_with(default_rules()),
			       .wait = wait_of(KIND_INPUT, 1, AT(0)) };

	emit_total(&stage);
	return stage;
}

static void emit_actor(const struct stage *stage, const struct actor *actor)
{
	struct fact fact;

	fact_init(&fact, FACT_THREAD, AT(stage->now_ms));
	fact.thread.view = (struct thread_view){ .thread = thread_of(actor->tid),
						 .state = actor->state,
						 .next_tid = actor->next_tid,
						 .pool_busy = actor->pool_of,
						 .peer.pid = actor->pool_of };
	*(actor->starved ? &fact.thread.run_delay_ns : &fact.thread.sum_exec_ns) = fact.ts_ns;
	fact.thread.part = part_of(actor);
	core_handle_fact(stage->story->core, &fact);
}

/* The chain ends with an actor that has no tid. `on_cpu` is sampled meanwhile, unless it is 0. */
static void play(struct stage *stage, uint32_t ms, uint32_t on_cpu, const struct actor *chain)
{
	for (uint32_t until_ms = stage->now_ms + ms; stage->now_ms < until_ms;) {
		struct fact sample;

		stage->now_ms += SAMPLE_MS;
		stage->total.part_ns[chain->starved ? PART_RUNNABLE : part_of(chain)] +=
			SAMPLE_MS * MS;
		fact_init(&sample, FACT_CPU, AT(stage->now_ms));
		sample.cpu =
			(struct cpu_fact){ .thread = thread_of(on_cpu), .ran_ns = SAMPLE_MS * MS };
		if (on_cpu)
			core_handle_fact(stage->story->core, &sample);
		emit_open(stage->story, &stage->wait, AT(stage->now_ms));
		emit_total(stage);
		for (const struct actor *actor = chain; actor->tid; actor++)
			emit_actor(stage, actor);
		emit_bare(stage->story, FACT_SAMPLED, AT(stage->now_ms));
		emit_bare(stage->story, FACT_SWEPT, AT(stage->now_ms));
	}
}

#define PLAY(stage, ms, on_cpu, ...) \
	play(stage, ms, on_cpu, (const struct actor[]){ __VA_ARGS__, { 0 } })
#define WAITS(thread, how, next)                                    \
	{                                                           \
		.tid = (thread), .state = (how), .next_tid = (next) \
	}
#define IS(thread, how) WAITS(thread, how, 0)

static void assert_verdict(struct stage *stage, enum cause cause, uint32_t culprit_tid,
			   uint32_t length)
{
	const struct verdict *verdict = &stage->story->verdict;
	uint64_t sum_ns = 0;

	finish(stage->story, &stage->wait, AT(stage->now_ms));
	assert_string_equal(cause_name(verdict->cause), cause_name(cause));
	assert_int_equal(verdict->culprit.tid, culprit_tid);
	assert_int_equal(verdict->length, length);
	for (int part = 0; part < PART_COUNT; part++)
		sum_ns += verdict->part_ns[part];
	assert_int_equal(sum_ns, stage->now_ms * MS);
	story_end(stage->story);
}

static void the_past_outweighs_the_moment(void **state)
{
	struct stage stage = begin();

	(void)state;
	PLAY(&stage, 4000, 0, WAITS(APP, STATE_BINDER, 201), WAITS(201, STATE_LOCK, 202),
	     IS(202, STATE_IO));
	PLAY(&stage, 1000, 0, IS(APP, STATE_RUNNABLE));
	assert_true(stage.story->verdict.chain[2].inferred);
	assert_int_equal(stage.story->verdict.part_ns[PART_BINDER], 4 * SECOND);
	assert_verdict(&stage, CAUSE_IO, 202, 3);
}

static void short_calls_to_many_threads_of_one_server_add_up(void **state)
{
	struct stage stage = begin();

	(void)state;
	PLAY(&stage, 1500, 0, WAITS(APP, STATE_BINDER, 301), IS(301, STATE_SLEEP));
	for (uint32_t tid = 201; tid <= 210; tid++)
		PLAY(&stage, tid == 205 ? 300 : 200, 0, WAITS(APP, STATE_BINDER, tid),
		     IS(tid, STATE_RUNNABLE));
	assert_verdict(&stage, CAUSE_BUSY, 205, 2);
}

static void a_cycle_is_a_deadlock(void **state)
{
	struct stage stage = begin();

	(void)state;
	PLAY(&stage, 3000, 0, WAITS(APP, STATE_BINDER, 201), WAITS(201, STATE_LOCK, 202),
	     WAITS(202, STATE_LOCK, 201));
	assert_int_equal(stage.story->verdict.cycle_start, 1);
	assert_verdict(&stage, CAUSE_DEADLOCK, 202, 3);
}

static void starvation_blames_who_had_the_cpu_or_nobody(void **state)
{
	(void)state;
	for (uint32_t hog = 0; hog <= 900; hog += 900) {
		struct stage stage = begin();

		PLAY(&stage, 3000, hog, { .tid = APP, .state = STATE_RUNNABLE, .starved = true });
		assert_verdict(&stage, CAUSE_STARVED, hog, 1);
	}
}

static void a_starved_thread_stays_starved_after_the_last_sample(void **state)
{
	struct stage stage = begin();

	(void)state;
	PLAY(&stage, 2450, 0, { .tid = APP, .state = STATE_RUNNABLE, .starved = true });
	sweep(stage.story, AT(2500), &stage.wait, 1);
	assert_int_equal(stage.story->verdict.part_ns[PART_RUNNABLE], 2500 * MS);
	story_end(stage.story);
}

static void an_unreliable_end_does_not_cost_the_verdict(void **state)
{
	struct stage stage = begin();

	(void)state;
	PLAY(&stage, 5000, 0, IS(APP, STATE_IO));
	stage.wait.unreliable = true;
	emit_open(stage.story, &stage.wait, AT(5001));
	emit_bare(stage.story, FACT_SAMPLED, AT(5001));
	assert_verdict(&stage, CAUSE_IO, APP, 1);
}

static void a_full_pool_blames_the_server_process(void **state)
{
	struct stage stage = begin();

	(void)state;
	PLAY(&stage, 3000, 0, { .tid = APP, .state = STATE_BINDER, .pool_of = SERVER });
	assert_int_equal(stage.story->verdict.culprit.process.pid, SERVER);
	assert_verdict(&stage, CAUSE_BINDER_POOL, 0, 1);
}

static void a_lock_without_an_owner_has_suspects_and_then_a_waker(void **state)
{
	struct stage stage = begin();
	struct fact wake;

	(void)state;
	PLAY(&stage, 3000, APP + 7, IS(APP, STATE_LOCK));
	assert_int_equal(stage.story->verdict.suspects[0].thread.tid, APP + 7);
	fact_init(&wake, FACT_WAKE, AT(stage.now_ms));
	wake.wake = (struct wake_fact){ thread_of(APP + 8), .woken_tid = APP };
	core_handle_fact(stage.story->core, &wake);
	assert_verdict(&stage, CAUSE_LOCK, APP + 8, 2);
}

static void a_chain_that_breaks_off_blames_nobody(void **state)
{
	struct stage stage = begin();

	(void)state;
	PLAY(&stage, 3000, 0, WAITS(APP, STATE_BINDER, 201));
	assert_verdict(&stage, CAUSE_UNKNOWN, 0, 1);
}

static void a_long_wait_keeps_its_early_past(void **state)
{
	struct stage stage = begin();

	(void)state;
	PLAY(&stage, 110000, 0, WAITS(APP, STATE_BINDER, 201), IS(201, STATE_FROZEN));
	PLAY(&stage, 90000, 0, WAITS(APP, STATE_BINDER, 301), IS(301, STATE_SLEEP));
	assert_verdict(&stage, CAUSE_FROZEN, 201, 2);
}

static void a_thread_that_stays_blocked_is_stored_once(void **state)
{
	struct stage stage = begin();
	const struct known_thread *thread;
	const struct sample *first, *last;

	(void)state;
	PLAY(&stage, 3000, 0, WAITS(APP, STATE_BINDER, 201), IS(201, STATE_FROZEN));
	thread = evidence_thread(core_evidence(stage.story->core), APP);
	first = timeline_item(&thread->samples, 0);
	last = timeline_last(&thread->samples);
	assert_int_equal(thread->samples.count, 3000 / SAMPLE_MS);
	assert_ptr_equal(first->chain, last->chain);
	assert_int_equal(thread->totals.count, 2);
	PLAY(&stage, 2000, 0, IS(APP, STATE_IO));
	assert_int_equal(thread->totals.count, 3);
	assert_int_equal(stage.story->verdict.part_ns[PART_BINDER], 3 * SECOND);
	assert_int_equal(stage.story->verdict.part_ns[PART_IO], 2 * SECOND);
	assert_verdict(&stage, CAUSE_FROZEN, 201, 2);
}

static void the_parts_always_add_up(void **state)
{
	uint64_t seed = 7;

	(void)state;
	for (int round = 0; round < 200; round++) {
		struct timeline totals = TIMELINE_OF(struct checkpoint, NULL);
		struct thread_schedstat schedstat = { .total.at_ns = AT(0) };
		uint64_t from_ns = next_random(&seed, 3000) * MS + AT(0) - SECOND;
		uint64_t until_ns = from_ns + next_random(&seed, 9000) * MS, part_ns[PART_COUNT],
			 sum_ns = 0;

		for (uint32_t left = next_random(&seed, 400); left; left--) {
			/* The scheduler's counters may even run ahead of the time. */
			schedstat_advance(&schedstat,
					  schedstat.total.at_ns + next_random(&seed, 30 * MS) + 1,
					  schedstat.sum_exec_ns + next_random(&seed, 20 * MS),
					  schedstat.run_delay_ns + next_random(&seed, 10 * MS));
			schedstat.offcpu_reason = next_random(&seed, PART_COUNT);
			*(struct checkpoint *)timeline_append(&totals, schedstat.total.at_ns) =
				schedstat.total;
		}
		breakdown_between(&totals, PART_SLEEP, from_ns, until_ns, part_ns);
		for (int part = 0; part < PART_COUNT; part++)
			sum_ns += part_ns[part];
		assert_int_equal(sum_ns, until_ns - from_ns);
		timeline_free(&totals);
	}
}

static void a_counter_that_lags_does_not_leak_time(void **state)
{
	struct timeline totals = TIMELINE_OF(struct checkpoint, NULL);
	uint64_t part_ns[PART_COUNT];

	(void)state;
	for (uint64_t i = 0; i <= 200; i++) {
		struct checkpoint *total = timeline_append(&totals, AT(25 * i));

		total->part_ns[PART_SLEEP] = i % 2 * 4 * MS;
		total->part_ns[PART_RUNNING] = 25 * i * MS - total->part_ns[PART_SLEEP];
	}
	breakdown_between(&totals, PART_RUNNING, AT(0), AT(5000), part_ns);
	assert_int_equal(part_ns[PART_RUNNING], 5 * SECOND);
	timeline_free(&totals);
}

static void owners_are_read_only_from_locks_that_have_one(void **state)
{
	const uint32_t wait = 128, wait_bitset = 128 | 9, lock_pi = 128 | 6;

	(void)state;
	assert_int_equal(lock_owner_candidate(wait, (uint32_t[]){ 3, 555 }, false), 555);
	assert_int_equal(lock_owner_candidate(wait_bitset, (uint32_t[]){ 0x4002, 555 }, false),
			 555);
	assert_int_equal(
		lock_owner_candidate(wait_bitset, (uint32_t[]){ 555 << 16 | 0x8002, 9 }, true),
		555);
	assert_int_equal(lock_owner_candidate(lock_pi, (uint32_t[]){ 0x80000000 | 555, 9 }, false),
			 555);
	/* A plain mutex, and a condition variable. */
	assert_int_equal(lock_owner_candidate(wait_bitset, (uint32_t[]){ 2, 555 }, false), 0);
	assert_int_equal(lock_owner_candidate(wait_bitset, (uint32_t[]){ 8, 555 }, false), 0);
}

static void swap_in_is_memory_and_fuse_is_storage(void **state)
{
	(void)state;
	assert_int_equal(
		state_at_wchan(STATE_IO,
			       "[<0>] folio_wait_bit+0x1/0x2\n[<0>] do_swap_page+0x1/0x2\n"),
		STATE_MEMORY);
	assert_int_equal(state_at_wchan(STATE_SLEEP, "[<0>] request_wait_answer+0x1/0x2 [fuse]\n"),
			 STATE_IO);
	assert_int_equal(state_at_wchan(STATE_SLEEP, "[<0>] __fuse_simple_request+0x1/0x2\n"),
			 STATE_IO);
	assert_int_equal(state_at_wchan(STATE_SLEEP, "[<0>] fuse_dev_do_read+0x1/0x2\n"),
			 STATE_SLEEP);
	assert_int_equal(state_at_wchan(STATE_SLEEP, "[<0>] pipe_read+0x1/0x2\n"), STATE_SLEEP);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_past_outweighs_the_moment),
		cmocka_unit_test(short_calls_to_many_threads_of_one_server_add_up),
		cmocka_unit_test(a_cycle_is_a_deadlock),
		cmocka_unit_test(starvation_blames_who_had_the_cpu_or_nobody),
		cmocka_unit_test(a_starved_thread_stays_starved_after_the_last_sample),
		cmocka_unit_test(an_unreliable_end_does_not_cost_the_verdict),
		cmocka_unit_test(a_full_pool_blames_the_server_process),
		cmocka_unit_test(a_lock_without_an_owner_has_suspects_and_then_a_waker),
		cmocka_unit_test(a_chain_that_breaks_off_blames_nobody),
		cmocka_unit_test(a_long_wait_keeps_its_early_past),
		cmocka_unit_test(a_thread_that_stays_blocked_is_stored_once),
		cmocka_unit_test(the_parts_always_add_up),
		cmocka_unit_test(a_counter_that_lags_does_not_leak_time),
		cmocka_unit_test(owners_are_read_only_from_locks_that_have_one),
		cmocka_unit_test(swap_in_is_memory_and_fuse_is_storage),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
