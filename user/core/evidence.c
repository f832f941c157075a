// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/evidence.h"

#include <stdlib.h>
#include <string.h>

/* A wait is first seen some time after its start, when another may have left evidence of it. */
#define KEEP_NS SECOND

struct shared_chain {
	size_t references;
	struct thread_snapshot *snapshots[];
};

static struct thread_snapshot *snapshot_new(const struct thread_view *view)
{
	struct thread_snapshot *snapshot = allocate(sizeof(*snapshot));

	snapshot->view = *view;
	snapshot->references = 1;
	return snapshot;
}

static struct thread_snapshot *hold(struct thread_snapshot *snapshot)
{
	snapshot->references++;
	return snapshot;
}

static void let_go(struct thread_snapshot *snapshot)
{
	while (snapshot && !--snapshot->references) {
		struct thread_snapshot *waker = snapshot->waker;

		free(snapshot);
		snapshot = waker;
	}
}

static struct shared_chain *chain_of(const struct sample *sample)
{
	return CONTAINER_OF(sample->chain, struct shared_chain, snapshots);
}

static void release_sample(void *item)
{
	const struct sample *sample = item;
	struct shared_chain *chain = chain_of(sample);

	if (--chain->references)
		return;
	for (uint32_t i = 0; i < sample->length; i++)
		let_go(chain->snapshots[i]);
	free(chain);
}

struct evidence *evidence_new(void)
{
	struct evidence *evidence = allocate(sizeof(*evidence));

	evidence->device = TIMELINE_OF(struct device_point, NULL);
	evidence->needed_from_ns = NEVER;
	return evidence;
}

void evidence_free(struct evidence *evidence)
{
	evidence_forget_unfollowed(evidence, NEVER);
	timeline_free(&evidence->device);
	free(evidence);
}

static struct known_thread *find_thread(const struct evidence *evidence, uint32_t tid)
{
	struct known_thread *thread;

	HASH_FIND_INT(evidence->threads, &tid, thread);
	return thread;
}

const struct known_thread *evidence_thread(const struct evidence *evidence, uint32_t tid)
{
	return find_thread(evidence, tid);
}

static struct known_thread *meet_thread(struct evidence *evidence, uint32_t tid)
{
	struct known_thread *thread = find_thread(evidence, tid);

	if (!thread) {
		thread = allocate(sizeof(*thread));
		thread->tid = tid;
		thread->samples = TIMELINE_OF(struct sample, release_sample);
		thread->totals = TIMELINE_OF(struct checkpoint, NULL);
		HASH_ADD_INT(evidence->threads, tid, thread);
	}
	return thread;
}

bool evidence_has_schedstat(const struct evidence *evidence, uint32_t tid)
{
	const struct known_thread *thread = find_thread(evidence, tid);

	return thread && thread->totals.count;
}

static bool same_details(const struct thread_view *a, const struct thread_view *b)
{
	const struct scheduling *first = &a->scheduling, *second = &b->scheduling;

	for (int i = 0; i < MAX_LISTED; i++) {
		if (a->suspects[i].tid != b->suspects[i].tid)
			return false;
	}
	return a->basis == b->basis && a->starting == b->starting &&
	       a->detail.object == b->detail.object && !strcmp(a->detail.name, b->detail.name) &&
	       !strcmp(a->detail.syscall, b->detail.syscall) &&
	       first->priority == second->priority && first->quota_ns == second->quota_ns &&
	       first->nice_priority == second->nice_priority &&
	       !strcmp(first->cgroup, second->cgroup);
}

static bool same_view(const struct thread_view *a, const struct thread_view *b)
{
	return a->state == b->state && a->next_tid == b->next_tid && a->pool_busy == b->pool_busy &&
	       a->crashed_tid == b->crashed_tid && a->peer.pid == b->peer.pid &&
	       a->call.code == b->call.code && !strcmp(a->call.interface, b->call.interface) &&
	       a->thread.process.pid == b->thread.process.pid &&
	       !strcmp(a->thread.name, b->thread.name) && !strcmp(a->peer.name, b->peer.name) &&
	       !strcmp(a->thread.process.name, b->thread.process.name) && same_details(a, b);
}

static void handle_thread(struct evidence *evidence, const struct thread_fact *fact,
			  uint64_t now_ns)
{
	struct known_thread *thread = meet_thread(evidence, fact->view.thread.tid);

	if (thread->latest) {
		thread->gap_ns = saturating_sub(now_ns, thread->latest_ns);
		thread->ran_ns = saturating_sub(fact->sum_exec_ns, thread->sum_exec_ns);
		thread->runq_ns = saturating_sub(fact->run_delay_ns, thread->run_delay_ns);
	}
	if (!thread->latest || thread->latest->waker ||
	    !same_view(&thread->latest->view, &fact->view)) {
		let_go(thread->latest);
		thread->latest = snapshot_new(&fact->view);
	}
	thread->latest_ns = now_ns;
	thread->sum_exec_ns = fact->sum_exec_ns;
	thread->run_delay_ns = fact->run_delay_ns;
	thread->cpu = fact->cpu;
	thread->part = fact->part;
	if (fact->part != PART_RUNNING)
		thread->offcpu_part = fact->part;
	thread->counts = fact->counts;
}

/* The one part in which the thread spent all the time between two totals, or PART_COUNT. */
static enum time_part only_part(const struct checkpoint *earlier, const struct checkpoint *later)
{
	enum time_part only = PART_COUNT;

	for (int part = 0; part < PART_COUNT; part++) {
		uint64_t grown_ns = later->part_ns[part] - earlier->part_ns[part];

		if (grown_ns && (only != PART_COUNT || grown_ns != later->at_ns - earlier->at_ns))
			return PART_COUNT;
		if (grown_ns)
			only = part;
	}
	return only;
}

/* While a thread stays blocked, the totals on either side of the last say all that it does. */
static bool last_is_implied(const struct timeline *totals, const struct checkpoint *next)
{
	const struct checkpoint *last = timeline_last(totals);
	enum time_part part = totals->count > 1 ? only_part(last - 1, last) : PART_COUNT;

	return part != PART_COUNT && part == only_part(last, next);
}

static void handle_schedstat(struct evidence *evidence, const struct schedstat_fact *fact)
{
	struct known_thread *thread = meet_thread(evidence, fact->tid);
	struct checkpoint *last = timeline_last(&thread->totals);

	if (last && fact->total.at_ns <= last->at_ns)
		return;
	if (!last || !last_is_implied(&thread->totals, &fact->total))
		last = timeline_append(&thread->totals, fact->total.at_ns);
	*last = fact->total;
}

static int position_in(const struct sample *sample, uint32_t tid)
{
	for (uint32_t i = 0; i < sample->length; i++) {
		if (sample->chain[i]->view.thread.tid == tid)
			return (int)i;
	}
	return -1;
}

/* A wait for nobody that ends by its time-out was a sleep. */
static void end_futex_wait(struct thread_snapshot *woken, struct thread_snapshot *waker)
{
	woken->waker = hold(waker);
	if (waker->view.thread.tid || woken->view.next_tid)
		return;
	woken->view.state = STATE_SLEEP;
	woken->view.detail.object = OBJECT_TIMER;
}

/* The waker ends the whole run of samples that saw the woken thread wait for a lock. */
static void handle_wake(struct evidence *evidence, const struct wake_fact *fact)
{
	struct thread_snapshot *waker = snapshot_new(&(struct thread_view){
		.thread = fact->waker,
		.state = fact->detail.object ? fact->state : STATE_RUNNING,
		.detail = fact->detail,
	});

	waker->relayed_tid = fact->relayed_tid;
	for (struct known_thread *thread = evidence->threads; thread; thread = thread->hh.next) {
		for (size_t i = thread->samples.count; i > 0; i--) {
			struct sample *sample = timeline_item(&thread->samples, i - 1);
			int at = position_in(sample, fact->woken_tid);
			struct thread_snapshot *woken = at < 0 ? NULL : sample->chain[at];

			if (woken && woken->waker == waker)
				continue;
			/* A loop of time-outs runs between its waits. */
			if (woken && woken->view.state == STATE_RUNNABLE && !fact->waker.tid)
				continue;
			if (!woken || woken->view.state != STATE_LOCK || woken->waker)
				break;
			if ((uint32_t)at + 1 == sample->length || is_guess(woken->view.basis))
				end_futex_wait(woken, waker);
		}
	}
	let_go(waker);
}

static struct known_load *find_load(const struct evidence *evidence, uint32_t pid)
{
	struct known_load *known;

	HASH_FIND_INT(evidence->loads, &pid, known);
	return known;
}

const struct known_load *evidence_load(const struct evidence *evidence, uint32_t pid)
{
	return find_load(evidence, pid);
}

static void handle_load(struct evidence *evidence, const struct load_fact *fact, uint64_t now_ns)
{
	struct known_load *known = find_load(evidence, fact->process.pid);

	/* Most processes have no load, which a missing entry says as well. */
	if (!known && !fact->serving[0].calls && !fact->oneway_queued && !fact->buffer_full)
		return;
	if (!known) {
		known = allocate(sizeof(*known));
		known->load.process.pid = fact->process.pid;
		HASH_ADD_INT(evidence->loads, load.process.pid, known);
	}
	known->load = *fact;
	known->at_ns = now_ns;
}

void evidence_handle_fact(struct evidence *evidence, const struct fact *fact)
{
	if (fact->type == FACT_THREAD)
		handle_thread(evidence, &fact->thread, fact->ts_ns);
	else if (fact->type == FACT_SCHEDSTAT)
		handle_schedstat(evidence, &fact->schedstat);
	else if (fact->type == FACT_CPU)
		cpu_usage_add(&evidence->cpu, &fact->cpu, fact->ts_ns);
	else if (fact->type == FACT_WAKE)
		handle_wake(evidence, &fact->wake);
	else if (fact->type == FACT_LOAD)
		handle_load(evidence, &fact->load, fact->ts_ns);
	else if (fact->type == FACT_DEVICE)
		((struct device_point *)timeline_append(&evidence->device, fact->ts_ns))->device =
			fact->device;
}

/* Returns a copy of the sample's chain that lasts until release_sample(). */
static struct thread_snapshot **keep_chain(const struct sample *sample, const struct sample *before)
{
	size_t bytes = sample->length * sizeof(struct thread_snapshot *);
	struct shared_chain *chain;

	if (before && before->length == sample->length &&
	    !memcmp(before->chain, sample->chain, bytes)) {
		chain = chain_of(before);
	} else {
		chain = allocate(sizeof(*chain) + bytes);
		for (uint32_t i = 0; i < sample->length; i++)
			chain->snapshots[i] = hold(sample->chain[i]);
	}
	chain->references++;
	return chain->snapshots;
}

static void add_sample(const struct evidence *evidence, struct known_thread *first, uint64_t now_ns)
{
	struct sample *sample = timeline_append(&first->samples, now_ns);
	const struct known_thread *thread = first;
	struct thread_snapshot *chain[MAX_CHAIN];

	sample->part = first->part;
	sample->chain = chain;
	do {
		chain[sample->length++] = thread->latest;
		sample->cycle_start = position_in(sample, thread->latest->view.next_tid);
		sample->cpu = thread->cpu;
		sample->ran_ns = thread->ran_ns;
		sample->runq_ns = thread->runq_ns;
		thread = find_thread(evidence, thread->latest->view.next_tid);
	} while (sample->length < MAX_CHAIN && sample->cycle_start < 0 && thread &&
		 thread->latest && thread->latest_ns == now_ns);
	sample->chain = keep_chain(sample, first->samples.count > 1 ? sample - 1 : NULL);
}

void evidence_follow(struct evidence *evidence, uint32_t tid, uint64_t start_ns, uint64_t now_ns)
{
	struct known_thread *thread = find_thread(evidence, tid);

	evidence->needed_from_ns = MIN(evidence->needed_from_ns, start_ns);
	if (!thread)
		return;
	if (thread->followed_ns == now_ns) {
		thread->needed_from_ns = MIN(thread->needed_from_ns, start_ns);
		return;
	}
	thread->followed_ns = now_ns;
	thread->needed_from_ns = start_ns;
	if (thread->latest && thread->latest_ns == now_ns)
		add_sample(evidence, thread, now_ns);
}

static void trim_thread(struct evidence *evidence, struct known_thread *thread, uint64_t now_ns)
{
	if (thread->followed_ns == now_ns) {
		uint64_t from_ns = saturating_sub(thread->needed_from_ns, KEEP_NS);

		timeline_trim(&thread->samples, from_ns);
		timeline_trim(&thread->totals, from_ns);
		return;
	}
	/* With a gap in them, the totals would blur the next wait's start. */
	timeline_free(&thread->samples);
	timeline_free(&thread->totals);
	if (saturating_sub(now_ns, thread->latest_ns) > KEEP_NS) {
		HASH_DEL(evidence->threads, thread);
		let_go(thread->latest);
		free(thread);
	}
}

void evidence_forget_unfollowed(struct evidence *evidence, uint64_t now_ns)
{
	struct known_thread *thread, *next_thread;
	struct known_load *load, *next_load;
	uint64_t needed_ns = evidence->needed_from_ns;

	if (needed_ns != NEVER)
		needed_ns = saturating_sub(needed_ns, KEEP_NS);
	evidence->needed_from_ns = NEVER;
	HASH_ITER(hh, evidence->threads, thread, next_thread) {
		trim_thread(evidence, thread, now_ns);
	}
	HASH_ITER(hh, evidence->loads, load, next_load) {
		if (load->at_ns < needed_ns || needed_ns == NEVER) {
			HASH_DEL(evidence->loads, load);
			free(load);
		}
	}
	cpu_usage_trim(&evidence->cpu, needed_ns);
	timeline_trim(&evidence->device, needed_ns);
}
