// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/awaited.h"

#include <string.h>

#define HANDOVER_BEFORE_WAIT_NS (100 * MS)
#define START_NS (20 * MS)
#define BEFORE_WAIT_NS (30 * MS)
#define AFTER_WAIT_NS (100 * MS)
/* A thread that has slept or read for this long before the wait is taken to do so by habit. */
#define HABIT_NS (2 * SECOND)
#define COLLECTOR_THREAD "HeapTaskDaemon"
#define MAX_NEAR_HANDOVERS 64
#define MAX_PASSES 6

struct handover_list {
	const struct handover *at[MAX_NEAR_HANDOVERS];
	size_t count;
};

struct scene {
	const struct siblings *siblings;
	const struct waiter *waiter;
	uint64_t fresh_ns;	  /* hand-overs from here on belong to this stall */
	struct handover_list own; /* from the waiter and to it */
	struct handover_list
		onward; /* the waiter's fresh ones, and those that followed from them */
};

/* A rule gives each thread a rank, 0 if it does not apply, and may say more exactly why. */
typedef uint64_t (*rule_fn)(const struct scene *scene, const struct sibling *thread,
			    enum basis *basis);

/* Only for the waiter's own. */
static const struct handover *find_handover(const struct scene *scene, uint32_t from, uint32_t to,
					    uint64_t since_ns)
{
	for (size_t i = 0; i < scene->own.count; i++) {
		const struct handover *handover = scene->own.at[i];

		if (handover->from_tid == from && handover->to_tid == to)
			return handover->at_ns >= since_ns ? handover : NULL;
	}
	return NULL;
}

static const struct handover *from_waiter(const struct scene *scene, const struct sibling *thread)
{
	return find_handover(scene, scene->waiter->tid, thread->tid, scene->fresh_ns);
}

static bool is_in_chain(const struct waiter *waiter, uint32_t tid)
{
	for (const uint32_t *at = waiter->chain; *at; at++) {
		if (*at == tid)
			return true;
	}
	return false;
}

/* A new thread and its parent wake each other while they set it up. */
static bool is_start(const struct sibling *thread, const struct handover *handover)
{
	return handover->started || handover->at_ns < thread->started_ns + START_NS;
}

/* A condition variable may alternate between two neighbouring words. */
static bool is_where_it_was_woken(const struct sibling *thread, const struct handover *handover)
{
	return !handover->started && thread->activity < ACTIVITY_LOCKED &&
	       thread->stack_pointer == handover->stack_pointer &&
	       thread->argument - handover->argument + 4 <= 8;
}

static bool is_on_the_job(const struct sibling *thread, const struct handover *handover)
{
	return handover && thread->activity > ACTIVITY_PARKED && !thread->periodic &&
	       !is_where_it_was_woken(thread, handover);
}

/* The threads of a pool have like names, and rest at the same depth of their stacks. */
static bool is_parked_like_another(const struct scene *scene, const struct sibling *thread)
{
	const uint32_t page = 4096, like_letters = 4;

	for (size_t i = 0; i < scene->siblings->count; i++) {
		const struct sibling *other = &scene->siblings->threads[i];

		if (other != thread && other->activity == ACTIVITY_PARKED &&
		    !is_in_chain(scene->waiter, other->tid) &&
		    other->stack_pointer % page == thread->stack_pointer % page &&
		    !strncmp(other->name, thread->name, like_letters))
			return true;
	}
	return false;
}

static bool waits_within_the_job(const struct scene *scene, const struct sibling *thread,
				 const struct handover *handover)
{
	if (!handover || is_start(thread, handover) || is_where_it_was_woken(thread, handover))
		return false;
	if (thread->activity == ACTIVITY_PARKED)
		return !is_parked_like_another(scene, thread);
	return thread->activity > ACTIVITY_PARKED;
}

/* With no hand-over to go by, only steady work counts, and not that of the stall's own victims. */
static bool is_at_work(const struct scene *scene, const struct sibling *thread)
{
	if (!thread->steady || thread->periodic || thread->activity <= ACTIVITY_LISTENING)
		return false;
	if (thread->activity == ACTIVITY_LOCKED)
		return !is_in_chain(scene->waiter, thread->owner_tid);
	return thread->activity >= ACTIVITY_COMPUTING ||
	       thread->since_ns + HABIT_NS >= scene->waiter->blocked_ns;
}

static uint64_t is_joined(const struct scene *scene, const struct sibling *thread,
			  enum basis *basis)
{
	*basis = BASIS_KERNEL;
	return scene->waiter->futex && thread->exit_futex == scene->waiter->futex;
}

static uint64_t is_collecting(const struct scene *scene, const struct sibling *thread,
			      enum basis *basis)
{
	*basis = BASIS_COLLECTOR;
	return scene->waiter->for_collector && thread->activity > ACTIVITY_PARKED &&
	       !strcmp(thread->name, COLLECTOR_THREAD);
}

/* The last that the waiter woke, started or was woken by, of those that are still at work. */
static uint64_t was_handed_work(const struct scene *scene, const struct sibling *thread,
				enum basis *basis)
{
	const struct handover *to = from_waiter(scene, thread);
	const struct handover *back =
		find_handover(scene, thread->tid, scene->waiter->tid, scene->waiter->stall_ns);

	if (is_on_the_job(thread, to)) {
		*basis = is_start(thread, to) ? BASIS_STARTED : BASIS_WOKEN;
		return MAX(to->at_ns, back ? back->at_ns : 0);
	}
	*basis = BASIS_EARLIER_WAKER;
	return back && thread->activity > ACTIVITY_LISTENING && !thread->periodic &&
			       !(to && is_where_it_was_woken(thread, to))
		       ? back->at_ns
		       : 0;
}

static const struct sibling *find_sibling(const struct scene *scene, uint32_t tid)
{
	for (size_t i = 0; i < scene->siblings->count; i++) {
		if (scene->siblings->threads[i].tid == tid)
			return &scene->siblings->threads[i];
	}
	return NULL;
}

/* The waiter's own worker comes first, if it waits for the thread that it passed the work to. */
static uint64_t was_passed_work(const struct scene *scene, const struct sibling *thread,
				enum basis *basis)
{
	bool waits = waits_within_the_job(scene, thread, from_waiter(scene, thread));
	uint64_t rank = 0;

	for (size_t i = 0; i < scene->onward.count; i++) {
		const struct handover *handover = scene->onward.at[i];
		const struct sibling *next = waits && handover->from_tid == thread->tid
						     ? find_sibling(scene, handover->to_tid)
						     : NULL;

		if (next && is_on_the_job(next, handover)) {
			*basis = BASIS_WOKEN;
			return NEVER / 2 + handover->at_ns;
		}
		if (handover->to_tid == thread->tid && is_on_the_job(thread, handover))
			rank = MAX(rank, handover->at_ns);
	}
	*basis = BASIS_PASSED_ON;
	return rank;
}

static uint64_t waits_elsewhere(const struct scene *scene, const struct sibling *thread,
				enum basis *basis)
{
	const struct handover *to = from_waiter(scene, thread);

	*basis = BASIS_WOKEN;
	return waits_within_the_job(scene, thread, to) ? to->at_ns : 0;
}

static bool has_held_thread(const struct scene *scene)
{
	for (size_t i = 0; i < scene->siblings->count; i++) {
		const struct sibling *thread = &scene->siblings->threads[i];

		if (thread->activity == ACTIVITY_HELD && is_at_work(scene, thread) &&
		    !is_in_chain(scene->waiter, thread->tid))
			return true;
	}
	return false;
}

static bool has_job_from(const struct sibling *thread, const struct handover *handover)
{
	return handover && handover->to_tid == thread->tid && !is_start(thread, handover) &&
	       is_on_the_job(thread, handover);
}

static bool has_job_from_anyone(const struct scene *scene, const struct sibling *thread)
{
	for (size_t i = 0; i < scene->siblings->handover_count; i++) {
		if (has_job_from(thread, &scene->siblings->handovers[i]))
			return true;
	}
	return false;
}

/* A worker that was already busy when the waiter queued its job. */
static uint64_t is_partner(const struct scene *scene, const struct sibling *thread,
			   enum basis *basis)
{
	*basis = BASIS_PARTNER;
	return is_at_work(scene, thread) &&
	       has_job_from(thread, find_handover(scene, scene->waiter->tid, thread->tid, 0)) &&
	       (thread->activity == ACTIVITY_HELD || !has_held_thread(scene));
}

static bool is_near_the_wait(const struct scene *scene, uint64_t at_ns)
{
	return at_ns + BEFORE_WAIT_NS >= scene->waiter->blocked_ns &&
	       at_ns <= scene->waiter->blocked_ns + AFTER_WAIT_NS;
}

/* A server may start a thread for the request, and that thread further ones. */
static uint64_t began_with_the_wait(const struct scene *scene, const struct sibling *thread,
				    enum basis *basis)
{
	*basis = BASIS_SAME_START;
	if (scene->waiter->is_peer && thread->activity > ACTIVITY_RESTING &&
	    is_near_the_wait(scene, thread->started_ns))
		return NEVER - thread->started_ns;
	return is_at_work(scene, thread) && thread->activity != ACTIVITY_COMPUTING &&
	       is_near_the_wait(scene, thread->since_ns);
}

static uint64_t serves_the_request(const struct scene *scene, const struct sibling *thread,
				   enum basis *basis)
{
	return scene->waiter->is_peer ? began_with_the_wait(scene, thread, basis) : 0;
}

/* A thread that computes, or is in the middle of a job, is never picked for that, but it ties. */
static uint64_t is_held(const struct scene *scene, const struct sibling *thread, enum basis *basis)
{
	*basis = BASIS_ONLY_BLOCKED;
	return is_at_work(scene, thread) && thread->activity != ACTIVITY_LOCKED &&
	       (thread->activity >= ACTIVITY_COMPUTING || has_job_from_anyone(scene, thread)) &&
	       has_held_thread(scene);
}

static uint64_t is_working(const struct scene *scene, const struct sibling *thread,
			   enum basis *basis)
{
	*basis = BASIS_ONLY_WORKING;
	return scene->waiter->has_holder && is_at_work(scene, thread) &&
	       thread->activity != ACTIVITY_LOCKED;
}

/* The first that applies to any thread decides, and if two tie under it, nobody is picked. */
static const struct {
	rule_fn rank;
	bool beats_a_sleep;
} rules[] = {
	{ is_joined, true },	   { is_collecting, true },
	{ was_handed_work, true }, { was_passed_work, true },
	{ waits_elsewhere, true }, { serves_the_request, false },
	{ is_partner, false },	   { is_held, false },
	{ is_working, false },	   { began_with_the_wait, false },
};

static bool is_candidate(const struct waiter *waiter, const struct sibling *thread)
{
	return !is_in_chain(waiter, thread->tid) && strcmp(thread->name, SIGNAL_CATCHER) != 0;
}

/* Returns whether the rule applies to any thread. */
static bool apply(const struct scene *scene, rule_fn rule, struct awaited *awaited)
{
	uint64_t best = 0;

	for (size_t i = 0; i < scene->siblings->count; i++) {
		const struct sibling *thread = &scene->siblings->threads[i];
		enum basis basis = BASIS_UNSTATED;
		uint64_t rank =
			is_candidate(scene->waiter, thread) ? rule(scene, thread, &basis) : 0;

		if (rank > best)
			*awaited = (struct awaited){ .tid = thread->tid, .basis = basis };
		else if (rank == best)
			*awaited = (struct awaited){ 0 };
		best = MAX(best, rank);
	}
	return best;
}

/* A full list keeps the latest. */
static void list_handover(struct handover_list *list, const struct handover *handover)
{
	size_t oldest = 0;

	if (list->count < MAX_NEAR_HANDOVERS) {
		list->at[list->count++] = handover;
		return;
	}
	for (size_t i = 1; i < list->count; i++) {
		if (list->at[i]->at_ns < list->at[oldest]->at_ns)
			oldest = i;
	}
	if (list->at[oldest]->at_ns < handover->at_ns)
		list->at[oldest] = handover;
}

static bool follows_anew(const struct scene *scene, const struct handover *handover)
{
	bool follows = handover->from_tid == scene->waiter->tid;

	if (handover->at_ns < scene->fresh_ns || handover->to_tid == scene->waiter->tid)
		return false;
	for (size_t i = 0; i < scene->onward.count; i++) {
		const struct handover *earlier = scene->onward.at[i];

		if (earlier == handover)
			return false;
		follows |=
			earlier->to_tid == handover->from_tid && earlier->at_ns <= handover->at_ns;
	}
	return follows;
}

static void sort_handovers(struct scene *scene)
{
	const struct handover *all = scene->siblings->handovers;
	size_t count = scene->siblings->handover_count, before;
	int passes = 0;

	for (size_t i = 0; i < count; i++) {
		if (all[i].from_tid == scene->waiter->tid || all[i].to_tid == scene->waiter->tid)
			list_handover(&scene->own, &all[i]);
	}
	do {
		before = scene->onward.count;
		for (size_t i = 0; i < count; i++) {
			if (follows_anew(scene, &all[i]))
				list_handover(&scene->onward, &all[i]);
		}
	} while (scene->onward.count > before && ++passes < MAX_PASSES);
}

struct awaited pick_awaited(const struct siblings *siblings, const struct waiter *waiter)
{
	uint64_t before_wait_ns = saturating_sub(waiter->blocked_ns, HANDOVER_BEFORE_WAIT_NS);
	struct scene scene = { siblings, waiter,
			       .fresh_ns = MIN(before_wait_ns, waiter->stall_ns) };
	struct awaited awaited = { 0 };
	size_t suspects = 0;

	sort_handovers(&scene);
	for (size_t i = 0; i < ARRAY_SIZE(rules); i++) {
		if (waiter->may_be_asleep && !rules[i].beats_a_sleep)
			return awaited;
		if (apply(&scene, rules[i].rank, &awaited))
			break;
	}
	for (size_t i = 0; !awaited.tid && suspects < MAX_LISTED && i < siblings->count; i++) {
		const struct sibling *thread = &siblings->threads[i];

		if (is_candidate(waiter, thread) && is_at_work(&scene, thread)) {
			awaited.suspects[suspects].tid = thread->tid;
			COPY_TEXT(awaited.suspects[suspects].name, thread->name);
			suspects++;
		}
	}
	return awaited;
}
