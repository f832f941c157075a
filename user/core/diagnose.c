// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/diagnose.h"

#include <string.h>

#include "core/breakdown.h"
#include "core/sample_set.h"
#include "core/verdict_context.h"

#define LOOKS_FOR_A_VERDICT 3

static const enum cause cause_of_state[STATE_COUNT] = {
	[STATE_RUNNING] = CAUSE_BUSY,	 [STATE_RUNNABLE] = CAUSE_STARVED,
	[STATE_LOCK] = CAUSE_LOCK,	 [STATE_IO] = CAUSE_IO,
	[STATE_MEMORY] = CAUSE_MEMORY,	 [STATE_SLEEP] = CAUSE_SLEEP,
	[STATE_IDLE] = CAUSE_IDLE,	 [STATE_FROZEN] = CAUSE_FROZEN,
	[STATE_STOPPED] = CAUSE_STOPPED, [STATE_CRASH] = CAUSE_CRASH,
};

/* What a part of the breakdown says by itself, with no look to add to it. */
static const enum thread_state state_of_part[PART_COUNT] = {
	[PART_RUNNING] = STATE_RUNNABLE,
	[PART_BINDER] = STATE_BINDER,
	[PART_IO] = STATE_IO,
	[PART_SLEEP] = STATE_SLEEP,
};

static const struct thread_view *view_at(const struct look *look, uint32_t depth)
{
	return &look->chain[depth]->view;
}

static uint64_t by_state(const struct look *look, uint32_t depth)
{
	return view_at(look, depth)->state;
}

/* By process, not by thread: many short calls are served by many threads of one pool. */
static uint64_t by_what_follows(const struct look *look, uint32_t depth)
{
	const struct thread_view *view = view_at(look, depth);

	if (depth + 1 < look->length)
		return view_at(look, depth + 1)->thread.process.pid;
	return 1ULL << 32 | (uint64_t)(look->cycle_start >= 0) << 33 |
	       (uint64_t)view->pool_busy << 34 | (uint64_t)!view->next_tid << 35 | view->peer.pid;
}

static uint64_t by_thread(const struct look *look, uint32_t depth)
{
	return view_at(look, depth)->thread.tid;
}

static uint64_t by_call(const struct look *look, uint32_t depth)
{
	const struct call *call = &view_at(look, depth)->call;
	unsigned int hash;

	HASH_VALUE(call->interface, strlen(call->interface), hash);
	return (uint64_t)hash << 32 | call->code;
}

static uint64_t by_waker(const struct look *look, uint32_t depth)
{
	(void)depth;
	return look->waker ? look->waker->view.thread.tid : 0;
}

/* Goes down the chain, at each thread the way that most of the remaining time went. */
static void elect_chain(struct ballot *ballot)
{
	uint32_t depth = 0;

	do {
		ballot_narrow(ballot, by_state, depth);
		ballot_narrow(ballot, by_what_follows, depth);
	} while (++depth < ballot_winner(ballot)->length);
	for (uint32_t i = 0; i < depth; i++) {
		if (view_at(ballot_winner(ballot), i)->state == STATE_BINDER)
			ballot_narrow(ballot, by_call, i);
	}
	while (depth--)
		ballot_narrow(ballot, by_thread, depth);
}

static void copy_chain(struct verdict *verdict, const struct look *look)
{
	for (uint32_t i = 0; i < look->length; i++)
		verdict->chain[i] = (struct link){
			.view = *view_at(look, i),
			.inferred = i && view_at(look, i - 1)->state == STATE_LOCK,
		};
	verdict->length = look->length;
	verdict->cycle_start = look->cycle_start;
}

/* A look cannot tell running from queued, but the scheduler's counters can. */
static enum thread_state cpu_state(const struct verdict *verdict, const struct ballot *ballot)
{
	uint64_t ran_ns = 0, queued_ns = 0;

	if (verdict->length == 1) {
		ran_ns = verdict->part_ns[PART_RUNNING];
		queued_ns = verdict->part_ns[PART_RUNNABLE];
	}
	for (size_t i = 0; verdict->length > 1 && i < ballot->count; i++) {
		ran_ns += ballot->votes[i].look->ran_ns;
		queued_ns += ballot->votes[i].look->queued_ns;
	}
	if (!ran_ns && !queued_ns)
		return STATE_UNKNOWN;
	return ran_ns >= queued_ns ? STATE_RUNNING : STATE_RUNNABLE;
}

/* Nobody is to blame if the CPU was mostly idle: then a quota or an affinity held the thread. */
static struct thread find_rival(const struct evidence *evidence, const struct ballot *ballot,
				uint32_t starved_tid)
{
	struct cpu_span spans[TIMELINE_MAX_ITEMS];
	struct cpu_query query = { .spans = spans, .except_tid = starved_tid };
	struct cpu_user top[MAX_LISTED];
	uint64_t queued_ns = 0;

	for (size_t i = 0; i < ballot->count; i++) {
		const struct vote *vote = &ballot->votes[i];
		struct cpu_span *last = query.span_count ? &spans[query.span_count - 1] : NULL;

		queued_ns += MIN(vote->look->queued_ns, vote->look->at_ns - vote->from_ns);
		if (last && last->cpu == vote->look->cpu && last->until_ns == vote->from_ns)
			last->until_ns = vote->look->at_ns;
		else
			spans[query.span_count++] =
				(struct cpu_span){ vote->look->cpu, vote->from_ns,
						   vote->look->at_ns };
	}
	if (cpu_usage_top(&evidence->cpu, &query, top) < queued_ns / 2)
		return (struct thread){ 0 };
	return top[0].thread;
}

static enum cause cause_of(const struct verdict *verdict)
{
	const struct thread_view *last = &verdict->chain[verdict->length - 1].view;

	if (verdict->cycle_start >= 0)
		return CAUSE_DEADLOCK;
	/* The chain goes on, but its next thread could not be seen. */
	if (last->next_tid)
		return CAUSE_UNKNOWN;
	if (last->pool_busy)
		return CAUSE_BINDER_POOL;
	/* Only the thread that owes the answer is idle in epoll_wait; others just poll. */
	if (last->state == STATE_IDLE && verdict->length > 1)
		return CAUSE_SLEEP;
	return cause_of_state[last->state];
}

static void add_waker(struct verdict *verdict, struct ballot *ballot)
{
	const struct sighting *waker;

	ballot_narrow(ballot, by_waker, 0);
	waker = ballot_winner(ballot)->waker;
	if (waker) {
		verdict->chain[verdict->length++] = (struct link){ waker->view, .waker = true };
		verdict->culprit = waker->view.thread;
	}
}

/* Then the fault may well be that other thread's. */
static bool waits_on_unseen_thread(const struct thread_view *last)
{
	return last->next_tid || last->state == STATE_BINDER;
}

static void blame(const struct evidence *evidence, struct ballot *ballot, bool ended,
		  struct verdict *verdict)
{
	struct thread_view *last = &verdict->chain[verdict->length - 1].view;

	if (last->state == STATE_RUNNABLE)
		last->state = cpu_state(verdict, ballot);
	verdict->cause = cause_of(verdict);
	if (verdict->cause == CAUSE_STARVED)
		verdict->culprit = find_rival(evidence, ballot, last->thread.tid);
	else if (verdict->cause == CAUSE_BINDER_POOL)
		verdict->culprit.process = last->peer;
	else if (verdict->cause != CAUSE_UNKNOWN || !waits_on_unseen_thread(last))
		verdict->culprit = last->thread;
	if (verdict->cause == CAUSE_LOCK && ended)
		add_waker(verdict, ballot);
}

/* What the thread has most likely done since the last look. */
static enum time_part latest_part(const struct known_thread *thread)
{
	return thread->part == PART_RUNNING && thread->queued_ns > thread->ran_ns ? PART_RUNNABLE
										  : thread->part;
}

static void clear(struct verdict *verdict, uint64_t elapsed_ns)
{
	/* The chain is most of the struct, and `length` says how much of it counts. */
	memset(verdict, 0, offsetof(struct verdict, chain));
	memset(&verdict->length, 0, sizeof(*verdict) - offsetof(struct verdict, length));
	verdict->cycle_start = -1;
	verdict->part_ns[PART_OTHER] = elapsed_ns;
	memset(verdict->device, 0xff, sizeof(verdict->device));
}

bool judge(const struct evidence *evidence, const struct wait *wait, uint64_t until_ns, bool ended,
	   struct verdict *verdict)
{
	const struct known_thread *thread = evidence_thread(evidence, wait->tid);
	uint64_t unseen_ns[PART_COUNT];
	enum time_part unseen;
	struct ballot ballot;
	size_t looks;

	clear(verdict, saturating_sub(until_ns, wait->start_ns));
	if (!thread || !thread->latest || !thread->looks.count)
		return false;
	breakdown_between(&thread->totals, latest_part(thread), wait->start_ns, until_ns,
			  verdict->part_ns);
	ballot_open(&ballot, &thread->looks, wait->start_ns, until_ns, verdict->part_ns, unseen_ns);
	looks = ballot.count;
	unseen = largest_part(unseen_ns);
	if (ballot_narrow(&ballot, by_state, 0) > (double)unseen_ns[unseen]) {
		elect_chain(&ballot);
		copy_chain(verdict, ballot_winner(&ballot));
	} else {
		ballot.count = 0;
		verdict->chain[verdict->length++] = (struct link){
			.view = { .thread = thread->latest->view.thread,
				  .state = state_of_part[unseen] },
		};
	}
	blame(evidence, &ballot, ended, verdict);
	if (verdict->cause == CAUSE_UNKNOWN && !ballot.count)
		verdict->culprit = (struct thread){ 0 };
	describe_surroundings(evidence, wait, until_ns, verdict);
	return looks >= LOOKS_FOR_A_VERDICT;
}
