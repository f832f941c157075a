// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/next_thread.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "anrsnoop.skel.h"
#include "source/blocked_in.h"
#include "source/cpu_cgroup.h"
#include "source/lock_owner.h"
#include "source/names.h"
#include "source/searches.h"
#include "source/thread_query.h"
#include "source/thread_scans.h"

#define NOTED_THREADS 256
#define FORGET_NS SECOND
#define CGROUP_VALID_NS SECOND
/* Nobody sleeps longer on purpose while an app waits, and time-outs of waits are longer. */
#define LONGEST_SLEEP_NS (10 * SECOND)
/* With a shorter time-out, a wait is as good as a poll, whatever ART calls it. */
#define LONGEST_POLL_NS SECOND
#define YIELD_LOOKS 32
#define MOST_LOOKS_FOR_A_YIELD 8

/* What carries over from one sample of a thread to the next. */
struct thread_notes {
	uint32_t tid;
	uint64_t seen_ns;
	struct blocked_in blocked;
	struct scheduling scheduling;
	uint64_t cgroup_ns, sum_exec_ns, run_delay_ns;
	uint64_t timed_out_ns; /* the time-out of its last futex wait, if nobody ended that */
	uint32_t looks;
	uint32_t yields; /* a bit for each look */
};

struct next_threads {
	/* By tid % NOTED_THREADS: a collision costs second reads, and hides a spin or a loop. */
	struct thread_notes notes[NOTED_THREADS];
	struct thread_scans *scans;
	struct searches *searches;
};

/* One sample of one thread. */
struct look {
	struct next_threads *next;
	struct source *source;
	const struct chain_walk *walk;
	const struct thread_result *thread;
	struct thread_notes *notes;
	struct thread_view *view;
};

struct next_threads *next_threads_new(void)
{
	struct next_threads *next = allocate(sizeof(*next));

	next->scans = thread_scans_new();
	next->searches = searches_new();
	return next;
}

void next_threads_free(struct next_threads *next)
{
	thread_scans_free(next->scans);
	searches_free(next->searches);
	free(next);
}

void next_threads_begin_pass(struct next_threads *next, uint64_t now_ns)
{
	thread_scans_begin(next->scans, now_ns);
}

bool is_halted(const struct source *source, uint32_t pid)
{
	struct thread_result server;

	return inspect_thread(source, pid, 0, &server) &&
	       (server.state == STATE_FROZEN || server.state == STATE_STOPPED);
}

static void lead_to(const struct look *look, uint32_t tid, enum basis basis)
{
	look->view->next_tid = tid;
	look->view->basis = tid ? basis : BASIS_UNSTATED;
}

static struct waiter waiter_of(const struct look *look)
{
	return (struct waiter){ .tid = look->view->thread.tid,
				.blocked_ns = look->thread->left_cpu_ns,
				.stall_ns = look->walk->stall_ns,
				.chain = look->walk->tids };
}

static struct awaited pick_in(const struct look *look, uint32_t pid, const struct waiter *waiter)
{
	struct siblings siblings;

	if (!scan_threads(look->next->scans, look->source, pid, &siblings))
		return (struct awaited){ 0 };
	if (waiter->is_peer && siblings.count == 1)
		return (struct awaited){ .tid = siblings.threads[0].tid, .basis = BASIS_KERNEL };
	return pick_awaited(&siblings, waiter);
}

static void follow_sibling(const struct look *look, const struct waiter *waiter)
{
	struct awaited awaited = pick_in(look, look->thread->pid, waiter);

	lead_to(look, awaited.tid, awaited.basis);
	memcpy(look->view->suspects, awaited.suspects, sizeof(awaited.suspects));
	if (awaited.basis == BASIS_KERNEL)
		look->view->detail.object = OBJECT_JOIN;
}

static bool follow_art_owner(const struct look *look)
{
	const struct blocked_in *blocked = &look->notes->blocked;
	struct thread_result thread;
	struct art_owner owner;

	if (blocked->detail.object != OBJECT_PARK && blocked->detail.object != OBJECT_JAVA_WAIT)
		return false;
	owner = search_art_owner(look->next->searches, look->thread, blocked->art.address,
				 look->source->now_ns);
	if (!owner.tid || owner.tid == look->view->thread.tid ||
	    !inspect_thread(look->source, owner.tid, 0, &thread) || thread.pid != look->thread->pid)
		return false;
	lead_to(look, owner.tid, BASIS_OWNER);
	look->view->detail.object = owner.object;
	return true;
}

/* The wait before timed out, and this one is not much longer. */
static bool is_polling(const struct thread_notes *notes)
{
	const uint64_t backoff = 4;

	return notes->timed_out_ns && notes->blocked.timeout_ns &&
	       notes->blocked.timeout_ns <= backoff * notes->timed_out_ns + 10 * MS;
}

static void follow_futex(const struct look *look)
{
	const struct blocked_in *blocked = &look->notes->blocked;
	const __u64 *arguments = look->thread->arguments;
	struct waiter waiter = waiter_of(look);

	lead_to(look, futex_owner(look->source, waiter.tid, look->thread), BASIS_OWNER);
	if (look->view->next_tid || follow_art_owner(look))
		return;
	look->source->probes.bpf->bss->awaited[waiter.tid % AWAITED_THREADS] = waiter.tid;
	if (is_polling(look->notes)) {
		look->view->state = STATE_SLEEP;
		look->view->detail.object = OBJECT_TIMER;
		return;
	}
	waiter.futex = arguments[0] << 8 >> 8;
	waiter.for_collector = blocked->detail.object == OBJECT_COLLECTOR;
	waiter.has_holder = waiter.for_collector ||
			    (blocked->detail.object == OBJECT_FUTEX && !blocked->timeout_ns &&
			     is_mutex_wait(arguments[1], arguments[2]));
	waiter.may_be_asleep =
		blocked->timeout_ns &&
		blocked->timeout_ns < (blocked->art.address ? LONGEST_POLL_NS : LONGEST_SLEEP_NS);
	follow_sibling(look, &waiter);
}

static void follow_spin(const struct look *look)
{
	struct waiter waiter = waiter_of(look);

	look->view->detail = (struct detail){ .object = OBJECT_SPIN, .syscall = "sched_yield" };
	waiter.blocked_ns = waiter.stall_ns;
	waiter.has_holder = true;
	follow_sibling(look, &waiter);
}

/*
 * From Android 14 a thread that touches a page which the collector is moving gets SIGBUS, and
 * yields or sleeps in the handler. A crash handler blocks on its dumper, or is stopped by it.
 */
static bool waits_for_a_moved_page(const struct look *look)
{
	return look->thread->in_sigbus_handler &&
	       (look->view->state == STATE_RUNNABLE || look->view->detail.object == OBJECT_TIMER);
}

static void follow_collector(const struct look *look)
{
	struct waiter waiter = waiter_of(look);
	struct awaited awaited;

	waiter.blocked_ns = waiter.stall_ns;
	waiter.for_collector = true;
	awaited = pick_in(look, look->thread->pid, &waiter);
	look->view->crashed_tid = 0;
	if (awaited.basis != BASIS_COLLECTOR)
		return;
	look->view->state = STATE_LOCK;
	look->view->detail.object = OBJECT_COLLECTOR;
	lead_to(look, awaited.tid, awaited.basis);
}

/* An rwsem keeps the last reader's name after it has left, so a reader must still be inside. */
static void follow_kernel_lock(const struct look *look)
{
	struct kernel_lock_result lock;
	struct thread_result owner;

	if (!inspect_kernel_lock(look->source, look->view->thread.tid, &lock) ||
	    !inspect_thread(look->source, lock.owner_tid, 0, &owner) ||
	    owner.pid == (uint32_t)getpid())
		return;
	if (!lock.owner_is_reader)
		lead_to(look, lock.owner_tid, BASIS_KERNEL);
	else if (owner.uninterruptible || owner.state == STATE_RUNNABLE)
		lead_to(look, lock.owner_tid, BASIS_LAST_READER);
}

static bool has_passed_through(const struct chain_walk *walk, uint32_t pid)
{
	for (uint32_t i = 0; i < walk->length; i++) {
		if (walk->pids[i] == pid)
			return true;
	}
	return false;
}

/* Of several processes, such as the daemons of several mounts, the one that took up the wait. */
static uint32_t choose_peer(const struct look *look, const uint32_t *pids,
			    const struct waiter *waiter)
{
	struct awaited chosen = { 0 };
	uint32_t pid = 0;

	for (int i = 0; i < MAX_LISTED && pids[i]; i++) {
		struct awaited each = pick_in(look, pids[i], waiter);

		if (each.basis != BASIS_SAME_START)
			continue;
		if (pid)
			return 0;
		chosen = each;
		pid = pids[i];
	}
	lead_to(look, chosen.tid, chosen.basis);
	return pid;
}

static void follow_peer(const struct look *look)
{
	const uint32_t *pids = search_holders(look->next->searches, &look->notes->blocked.holders,
					      look->source->now_ns);
	struct waiter waiter = waiter_of(look);
	struct thread_result peer;
	uint32_t pid = pids[0];

	if (pid == look->thread->pid) {
		follow_sibling(look, &waiter);
		return;
	}
	waiter.is_peer = waiter.has_holder = true;
	if (pids[1]) {
		pid = choose_peer(look, pids, &waiter);
	} else if (!inspect_thread(look->source, pid, 0, &peer)) {
		return;
	} else if (is_halted(look->source, pid)) {
		lead_to(look, pid, BASIS_KERNEL);
	} else if (!has_passed_through(look->walk, pid)) {
		struct awaited awaited = pick_in(look, pid, &waiter);

		lead_to(look, awaited.tid, awaited.basis);
	}
	if (pid)
		name_process(look->source, pid, 0, &look->view->peer);
}

/* A spinning thread is in sched_yield at some looks, and in its loop at the others. */
static bool is_spinning(struct thread_notes *notes, const struct thread_result *thread)
{
	bool runnable = thread->state == STATE_RUNNABLE;

	notes->looks = MIN(notes->looks + 1, YIELD_LOOKS);
	notes->yields = notes->yields << 1 |
			(runnable && !strcmp(notes->blocked.detail.syscall, "sched_yield"));
	return runnable &&
	       MOST_LOOKS_FOR_A_YIELD * (uint32_t)__builtin_popcount(notes->yields) >= notes->looks;
}

static void note_scheduling(struct thread_notes *notes, const struct thread_result *thread,
			    uint64_t now_ns)
{
	bool queued = notes->seen_ns && saturating_sub(thread->run_delay_ns, notes->run_delay_ns) >
						thread->sum_exec_ns - notes->sum_exec_ns;

	if (queued && now_ns - notes->cgroup_ns > CGROUP_VALID_NS) {
		read_cpu_cgroup(thread->pid, notes->tid, &notes->scheduling);
		notes->cgroup_ns = now_ns;
	}
	notes->scheduling.priority = MIN(thread->priority, UINT8_MAX);
	/* A thread of the deadline class has -1. */
	if ((int32_t)thread->priority < 0)
		notes->scheduling.priority = 0;
	notes->scheduling.nice_priority = DEFAULT_PRIORITY + thread->nice;
	notes->sum_exec_ns = thread->sum_exec_ns;
	notes->run_delay_ns = thread->run_delay_ns;
}

void find_next_thread(struct next_threads *next, struct source *source,
		      const struct chain_walk *walk, const struct thread_result *thread,
		      struct thread_view *view)
{
	uint32_t tid = view->thread.tid;
	struct thread_notes *notes = &next->notes[tid % NOTED_THREADS];
	const struct look look = { next, source, walk, thread, notes, view };

	if (notes->tid != tid || source->now_ns - notes->seen_ns > FORGET_NS)
		*notes = (struct thread_notes){ .tid = tid };
	if (!is_still_blocked_in(&notes->blocked, thread))
		read_blocked_in(source, tid, thread, &notes->blocked);
	note_scheduling(notes, thread, source->now_ns);
	notes->seen_ns = source->now_ns;
	view->state = notes->blocked.state;
	view->detail = notes->blocked.detail;
	view->scheduling = notes->scheduling;
	if (waits_for_a_moved_page(&look))
		follow_collector(&look);
	else if (thread->crashed_tid)
		view->state = STATE_CRASH;
	else if (is_spinning(notes, thread))
		follow_spin(&look);
	else if (view->detail.object == OBJECT_KERNEL_LOCK)
		follow_kernel_lock(&look);
	else if (view->state == STATE_LOCK)
		follow_futex(&look);
	else if (notes->blocked.holders.object)
		follow_peer(&look);
}

void note_wake(struct next_threads *next, const struct source *source, uint64_t at_ns,
	       struct wake_fact *wake)
{
	struct thread_notes *notes = &next->notes[wake->woken_tid % NOTED_THREADS];

	if (notes->tid == wake->woken_tid)
		notes->timed_out_ns = wake->waker.tid ? 0 : notes->blocked.timeout_ns;
	if (wake->waker.tid)
		describe_waker(next->scans, source, at_ns, wake);
}
