// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/diagnose.h"

#include <string.h>

#include "core/breakdown.h"
#include "core/many_waits.h"
#include "core/sample_set.h"
#include "core/verdict_context.h"

#define SAMPLES_FOR_A_VERDICT 3

static const enum cause cause_of_state[STATE_COUNT] = {
	[STATE_RUNNING] = CAUSE_BUSY,	 [STATE_RUNNABLE] = CAUSE_STARVED,
	[STATE_LOCK] = CAUSE_LOCK,	 [STATE_IO] = CAUSE_IO,
	[STATE_MEMORY] = CAUSE_MEMORY,	 [STATE_SLEEP] = CAUSE_SLEEP,
	[STATE_IDLE] = CAUSE_IDLE,	 [STATE_FROZEN] = CAUSE_FROZEN,
	[STATE_STOPPED] = CAUSE_STOPPED, [STATE_CRASH] = CAUSE_CRASH,
};

/* What a part of the breakdown says by itself, with no sample to add to it. */
static const enum thread_state state_of_part[PART_COUNT] = {
	[PART_RUNNING] = STATE_RUNNABLE,
	[PART_BINDER] = STATE_BINDER,
	[PART_IO] = STATE_IO,
	[PART_SLEEP] = STATE_SLEEP,
};

static const struct thread_view *view_at(const struct sample *sample, uint32_t depth)
{
	return &sample->chain[depth]->view;
}

static uint64_t by_state(const struct sample *sample, uint32_t depth)
{
	return view_at(sample, depth)->state;
}

/* By process, not by thread: many short calls are served by many threads of one pool. */
static uint64_t by_what_follows(const struct sample *sample, uint32_t depth)
{
	const struct thread_view *view = view_at(sample, depth);

	if (depth + 1 < sample->length)
		return view_at(sample, depth + 1)->thread.process.pid;
	return 1ULL << 32 | (uint64_t)(sample->cycle_start >= 0) << 33 |
	       (uint64_t)view->pool_busy << 34 | (uint64_t)!view->next_tid << 35 | view->peer.pid;
}

static uint64_t by_thread(const struct sample *sample, uint32_t depth)
{
	return view_at(sample, depth)->thread.tid;
}

static uint64_t by_call(const struct sample *sample, uint32_t depth)
{
	const struct call *call = &view_at(sample, depth)->call;
	unsigned int hash;

	HASH_VALUE(call->interface, strlen(call->interface), hash);
	return (uint64_t)hash << 32 | call->code;
}

static uint64_t by_waker(const struct sample *sample, uint32_t depth)
{
	const struct thread_snapshot *waker = sample->chain[depth]->waker;

	return waker ? waker->view.thread.tid : 0;
}

static uint64_t by_object(const struct sample *sample, uint32_t depth)
{
	return view_at(sample, depth)->detail.object;
}

static uint64_t by_detail(const struct sample *sample, uint32_t depth)
{
	const struct detail *detail = &view_at(sample, depth)->detail;
	unsigned int syscall, name;

	HASH_VALUE(detail->syscall, strlen(detail->syscall), syscall);
	HASH_VALUE(detail->name, strlen(detail->name), name);
	return (uint64_t)syscall << 32 | name;
}

/* Goes down the chain, at each thread the way that most of the remaining time went. */
static void dominant_chain(struct sample_set *set)
{
	uint32_t depth = 0;

	do {
		keep_heaviest(set, by_state, depth);
		keep_heaviest(set, by_what_follows, depth);
	} while (++depth < sample_set_latest(set)->length);
	for (uint32_t i = 0; i < depth; i++) {
		if (view_at(sample_set_latest(set), i)->state == STATE_BINDER)
			keep_heaviest(set, by_call, i);
	}
	for (uint32_t i = depth; i--;)
		keep_heaviest(set, by_thread, i);
}

static void copy_chain(struct verdict *verdict, const struct sample *sample)
{
	for (uint32_t i = 0; i < sample->length; i++) {
		const struct thread_view *before = i ? view_at(sample, i - 1) : NULL;
		enum basis basis = before ? before->basis : BASIS_KERNEL;

		if (before && !basis)
			basis = before->state == STATE_LOCK ? BASIS_OWNER : BASIS_KERNEL;
		verdict->chain[i] = (struct link){ *view_at(sample, i), basis,
						   .inferred = basis == BASIS_OWNER };
	}
	verdict->length = sample->length;
	verdict->cycle_start = sample->cycle_start;
}

static bool has_changed(const struct sample_set *set, uint32_t depth)
{
	for (size_t i = 1; i < set->count; i++) {
		if (set->items[i].sample->chain[depth] != set->items[0].sample->chain[depth])
			return true;
	}
	return false;
}

/* On a copy of the samples, since one path among many must not narrow what else they say. */
static void dominant_details(struct verdict *verdict, const struct sample_set *set)
{
	for (uint32_t i = 0; i < verdict->length; i++) {
		struct sample_set same;

		/* This is on the way to an alarm, and most threads of a chain stay as they are. */
		if (!has_changed(set, i))
			continue;
		same = *set;
		keep_heaviest(&same, by_object, i);
		keep_heaviest(&same, by_detail, i);
		verdict->chain[i].view.detail = view_at(sample_set_latest(&same), i)->detail;
	}
}

/* Only the next sample can show that a futex wait was one of many that time out. */
static enum thread_state settled_state(const struct sample_set *set, size_t i)
{
	const struct sample *sample = set->items[i].sample;
	const struct sample *next = set->items[MIN(i + 1, set->count - 1)].sample;
	enum thread_state state = view_at(sample, 0)->state;

	return state == STATE_LOCK && sample->length == 1 && next->part == PART_LOCK &&
			       view_at(next, 0)->state == STATE_SLEEP
		       ? STATE_SLEEP
		       : state;
}

/* The probe books by system call. Only a sample tells a futex that is a sleep, and the like. */
static void rebook_parts(struct verdict *verdict, const struct sample_set *set)
{
	static const enum time_part part_of_state[STATE_COUNT] = {
		[STATE_LOCK] = PART_LOCK, [STATE_IO] = PART_IO, [STATE_SLEEP] = PART_SLEEP
	};

	for (size_t i = 0; i < set->count; i++) {
		const struct sample *sample = set->items[i].sample;
		enum time_part part = part_of_state[settled_state(set, i)];
		uint64_t moved_ns = MIN((uint64_t)(set->items[i].weight_ns + 1),
					verdict->part_ns[sample->part]);

		if (part != PART_RUNNING && sample->part != PART_RUNNING) {
			verdict->part_ns[sample->part] -= moved_ns;
			verdict->part_ns[part] += moved_ns;
		}
	}
}

/* A sample cannot tell running from queued, but the scheduler's counters can. */
static enum thread_state cpu_state(const struct verdict *verdict, const struct sample_set *set)
{
	uint64_t ran_ns = 0, runq_ns = 0;

	if (verdict->length == 1) {
		ran_ns = verdict->part_ns[PART_RUNNING];
		runq_ns = verdict->part_ns[PART_RUNNABLE];
	}
	for (size_t i = 0; verdict->length > 1 && i < set->count; i++) {
		ran_ns += set->items[i].sample->ran_ns;
		runq_ns += set->items[i].sample->runq_ns;
	}
	if (!ran_ns && !runq_ns)
		return STATE_UNKNOWN;
	return ran_ns >= runq_ns ? STATE_RUNNING : STATE_RUNNABLE;
}

/* Nobody is to blame if the CPU was mostly idle: then a quota or an affinity held the thread. */
static struct thread find_cpu_hog(const struct evidence *evidence, const struct sample_set *set,
				  uint32_t starved_tid)
{
	struct cpu_span spans[TIMELINE_MAX_ITEMS];
	struct cpu_query query = { .spans = spans, .except_tid = starved_tid };
	struct cpu_user top[MAX_LISTED];
	uint64_t runq_ns = 0;

	for (size_t i = 0; i < set->count; i++) {
		const struct weighted_sample *item = &set->items[i];
		struct cpu_span *last = query.span_count ? &spans[query.span_count - 1] : NULL;

		runq_ns += MIN(item->sample->runq_ns, item->sample->at_ns - item->from_ns);
		if (last && last->cpu == item->sample->cpu && last->until_ns == item->from_ns)
			last->until_ns = item->sample->at_ns;
		else
			spans[query.span_count++] =
				(struct cpu_span){ item->sample->cpu, item->from_ns,
						   item->sample->at_ns };
	}
	if (cpu_usage_top(&evidence->cpu, &query, top) < runq_ns / 2)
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
	if (is_loop_of_calls(&verdict->chain[verdict->length - 1]))
		return CAUSE_MANY_CALLS;
	if (last->detail.object == OBJECT_SPIN)
		return CAUSE_SPIN;
	if (last->pool_busy)
		return CAUSE_BINDER_POOL;
	/* Only the thread that owes the answer is idle in epoll_wait; others just poll. */
	if (last->state == STATE_IDLE && verdict->length > 1)
		return CAUSE_SLEEP;
	return cause_of_state[last->state];
}

static bool is_in_chain(const struct verdict *verdict, uint32_t from, uint32_t tid)
{
	for (uint32_t i = from; i < verdict->length; i++) {
		if (verdict->chain[i].view.thread.tid == tid)
			return true;
	}
	return false;
}

/* Each futex wait with no owner has been ended by now, and its waker confirms or ends the chain. */
static void check_with_wakers(struct verdict *verdict, struct sample_set *set)
{
	for (uint32_t i = 0; i < verdict->length; i++) {
		struct link *link = &verdict->chain[i], *next = link + 1;
		bool guessed = i + 1 < verdict->length && is_guess(next->basis);
		bool open = i + 1 == verdict->length && !link->view.next_tid;
		const struct thread_snapshot *waker = NULL;

		if (link->view.state == STATE_LOCK && (guessed || open)) {
			keep_heaviest(set, by_waker, i);
			waker = sample_set_latest(set)->chain[i]->waker;
		}
		if (!waker || !waker->view.thread.tid) {
			verdict->guess = guessed ? GUESS_UNCHECKED : verdict->guess;
		} else if (guessed && (is_in_chain(verdict, i + 1, waker->view.thread.tid) ||
				       is_in_chain(verdict, i + 1, waker->relayed_tid))) {
			verdict->guess = verdict->guess ?: GUESS_RIGHT;
			if (next->view.thread.tid == waker->view.thread.tid)
				next->basis = BASIS_WAKER;
		} else {
			verdict->guess = guessed ? GUESS_WRONG : verdict->guess;
			*next = (struct link){ waker->view, BASIS_WAKER, .waker = true };
			verdict->length = i + 2;
			verdict->cycle_start = -1;
			return;
		}
	}
}

/* A waker that was itself waiting for somebody leaves the cause at the lock. */
static enum cause cause_of_waker(const struct verdict *verdict)
{
	enum thread_state state = verdict->chain[verdict->length - 1].view.state;

	if (verdict->detailed &&
	    (state == STATE_RUNNING || state == STATE_RUNNABLE || state == STATE_IO ||
	     state == STATE_MEMORY || state == STATE_SLEEP))
		return cause_of_state[state];
	return CAUSE_LOCK;
}

/* A thread of the chain would have had a CPU sooner than the one that it waits for. */
static bool is_priority_inversion(const struct verdict *verdict)
{
	uint32_t last = verdict->chain[verdict->length - 1].view.scheduling.priority;

	for (uint32_t i = 0; i + 1 < verdict->length; i++) {
		if (verdict->chain[i].view.scheduling.priority < last)
			return true;
	}
	return false;
}

/* Then the fault may well be that other thread's. */
static bool waits_on_unseen_thread(const struct thread_view *last)
{
	return last->next_tid || last->state == STATE_BINDER;
}

/* The stalled thread waits for somebody, and the evidence does not say for whom. */
static bool is_only_a_victim(const struct verdict *verdict)
{
	return verdict->detailed && verdict->length == 1 &&
	       (verdict->cause == CAUSE_LOCK || verdict->cause == CAUSE_SPIN);
}

static void blame(const struct evidence *evidence, const struct sample_set *set,
		  struct verdict *verdict)
{
	struct link *link = &verdict->chain[verdict->length - 1];
	struct thread_view *last = &link->view;

	if (link->waker) {
		verdict->cause = cause_of_waker(verdict);
		verdict->culprit = last->thread;
		return;
	}
	if (last->state == STATE_RUNNABLE)
		last->state = cpu_state(verdict, set);
	verdict->cause = cause_of(verdict);
	verdict->priority_inversion =
		verdict->cause == CAUSE_STARVED && is_priority_inversion(verdict);
	if (verdict->cause == CAUSE_STARVED && !verdict->priority_inversion)
		verdict->culprit = find_cpu_hog(evidence, set, last->thread.tid);
	else if (verdict->cause == CAUSE_BINDER_POOL || waits_on_process(link))
		verdict->culprit.process = last->peer;
	else if (verdict->cause == CAUSE_UNKNOWN ? !waits_on_unseen_thread(last)
						 : !is_only_a_victim(verdict))
		verdict->culprit = last->thread;
}

/* What the thread has most likely done since the last sample. */
static enum time_part latest_part(const struct known_thread *thread)
{
	if (thread->part != PART_RUNNING)
		return thread->part;
	/* It was only caught between two waits. */
	if (thread->offcpu_part != PART_RUNNING &&
	    2 * (thread->ran_ns + thread->runq_ns) < thread->gap_ns)
		return thread->offcpu_part;
	return thread->runq_ns > thread->ran_ns ? PART_RUNNABLE : PART_RUNNING;
}

/* An adopted wait is judged by the part of it that is known, however long the rest. */
static uint64_t first_known_ns(const struct known_thread *thread, const struct wait *wait)
{
	const struct checkpoint *first;

	if (!wait->adopted_ns || !thread->totals.count)
		return wait->start_ns;
	first = timeline_item(&thread->totals, 0);
	return MAX(first->at_ns, wait->start_ns);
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
	uint64_t unseen_ns[PART_COUNT], known_from_ns;
	enum time_part unseen;
	struct sample_set set;
	size_t samples;

	clear(verdict, saturating_sub(until_ns, wait->start_ns));
	if (!thread || !thread->latest || !thread->samples.count)
		return false;
	known_from_ns = MIN(first_known_ns(thread, wait), until_ns);
	breakdown_between(&thread->totals, latest_part(thread), known_from_ns, until_ns,
			  verdict->part_ns);
	sample_set_init(&set, &thread->samples, MAX(wait->start_ns, wait->adopted_ns), until_ns,
			verdict->part_ns, unseen_ns);
	samples = set.count;
	verdict->detailed = thread->latest->view.detail.object != OBJECT_UNSTATED;
	if (verdict->detailed)
		rebook_parts(verdict, &set);
	unseen = largest_part(unseen_ns);
	if (keep_heaviest(&set, by_state, 0) > (double)unseen_ns[unseen]) {
		dominant_chain(&set);
		copy_chain(verdict, sample_set_latest(&set));
		dominant_details(verdict, &set);
	} else {
		set.count = 0;
		verdict->chain[verdict->length++] = (struct link){
			.view = { .thread = thread->latest->view.thread,
				  .state = state_of_part[unseen] },
		};
	}
	verdict->starting = verdict->chain[0].view.starting;
	count_many_waits(evidence, verdict);
	if (ended && set.count)
		check_with_wakers(verdict, &set);
	blame(evidence, &set, verdict);
	if (verdict->cause == CAUSE_UNKNOWN && !set.count)
		verdict->culprit = (struct thread){ 0 };
	verdict->part_ns[PART_OTHER] += saturating_sub(known_from_ns, wait->start_ns);
	add_verdict_context(evidence, wait, until_ns, verdict);
	return samples >= SAMPLES_FOR_A_VERDICT;
}
