// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/thread_scans.h"

#include <stdlib.h>
#include <string.h>
#include <uthash.h>

#include "anrsnoop.skel.h"
#include "source/blocked_in.h"
#include "source/thread_query.h"
#include "util/system.h"

#define MAX_SCANNED_THREADS 512
#define MAX_HANDOVERS 256
#define SCAN_GAP_NS (100 * MS)
#define GAP_FOR_EACH_PROCESS_NS (30 * MS)
#define FORGET_NS SECOND
/* No scan starts, and no thread is looked at closely, once a pass has spent this long on them. */
#define PASS_BUDGET_NS (3 * MS)
/* A timed wait that is older is no sleep that matters here. */
#define RECENT_NS (10 * SECOND)
#define RELAY_NS (100 * MS)
#define STEADY_LOOKS 4
#define PERIODIC_SLEEPS 3

struct thread_history {
	struct blocked_in blocked;
	uint64_t switches, sum_exec_ns, run_delay_ns;
	uint32_t looks;
	uint32_t at_work; /* a bit for each look, the latest lowest */
	uint32_t sleeps;

	/* By a majority vote among the looks. */
	enum thread_state usual_state;
	struct detail usual_detail;
	uint32_t votes;
};

struct process_scan {
	uint32_t pid;
	uint64_t scanned_ns, asked_ns;
	struct sibling *threads;
	struct thread_history *histories;
	size_t count, capacity;
	/* Copies, since any other pair of threads can take their place in the kernel's table. */
	struct handover handovers[MAX_HANDOVERS];
	size_t handover_count;
	UT_hash_handle hh;
};

struct thread_scans {
	struct process_scan *processes;
	uint64_t spent_ns;
};

struct thread_scans *thread_scans_new(void)
{
	return allocate(sizeof(struct thread_scans));
}

void thread_scans_free(struct thread_scans *scans)
{
	thread_scans_begin(scans, NEVER);
	free(scans);
}

void thread_scans_begin(struct thread_scans *scans, uint64_t now_ns)
{
	struct process_scan *scan, *next;

	scans->spent_ns = 0;
	HASH_ITER(hh, scans->processes, scan, next) {
		if (now_ns - scan->asked_ns < FORGET_NS)
			continue;
		HASH_DEL(scans->processes, scan);
		free(scan->threads);
		free(scan->histories);
		free(scan);
	}
}

static void keep_handover(struct process_scan *scan, const struct handover *handover)
{
	struct handover *kept = scan->handovers, *oldest = kept;

	for (; kept < scan->handovers + scan->handover_count; kept++) {
		if (kept->from_tid == handover->from_tid && kept->to_tid == handover->to_tid)
			break;
		if (kept->at_ns < oldest->at_ns)
			oldest = kept;
	}
	if (kept == scan->handovers + MAX_HANDOVERS)
		kept = oldest;
	else if (kept == scan->handovers + scan->handover_count)
		scan->handover_count++;
	if (handover->at_ns > kept->at_ns)
		*kept = *handover;
}

static void copy_handovers(struct process_scan *scan, const struct source *source)
{
	for (int set = 0; set < HANDOVER_SETS; set++) {
		for (int way = 0; way < HANDOVER_WAYS; way++) {
			const struct handover *entry =
				&source->probes.bpf->bss->handovers[set][way];

			if (entry->pid == scan->pid && entry->at_ns + SECOND >= scan->scanned_ns)
				keep_handover(scan, entry);
		}
	}
}

static enum activity activity_on(enum object object)
{
	switch (object) {
	case OBJECT_TIMER:
		return ACTIVITY_ASLEEP;
	case OBJECT_TCP:
	case OBJECT_UDP:
	case OBJECT_DNS:
		return ACTIVITY_NETWORK;
	case OBJECT_FENCE:
	case OBJECT_FILE_LOCK:
	case OBJECT_CHILD:
	case OBJECT_KERNEL_LOCK:
		return ACTIVITY_HELD;
	default:
		return ACTIVITY_LISTENING;
	}
}

static bool is_starved(const struct thread_history *history, const struct thread_result *thread)
{
	const uint64_t times = 4;

	return history->looks && saturating_sub(thread->run_delay_ns, history->run_delay_ns) >
					 times * (thread->sum_exec_ns - history->sum_exec_ns);
}

static enum activity activity_of(const struct thread_history *history,
				 const struct thread_result *thread, uint32_t owner_tid)
{
	const struct blocked_in *blocked = &history->blocked;

	switch (blocked->state) {
	case STATE_RUNNABLE:
		return is_starved(history, thread) ? ACTIVITY_HELD : ACTIVITY_COMPUTING;
	case STATE_BINDER:
		return thread->peer_pid ? ACTIVITY_HELD : ACTIVITY_RESTING;
	case STATE_LOCK:
		if (blocked->detail.object == OBJECT_KERNEL_LOCK)
			return ACTIVITY_HELD;
		return owner_tid ? ACTIVITY_LOCKED : ACTIVITY_PARKED;
	case STATE_IDLE:
		return ACTIVITY_PARKED;
	case STATE_SLEEP:
		return blocked->at_rest ? ACTIVITY_RESTING : activity_on(blocked->detail.object);
	case STATE_IO:
	case STATE_MEMORY:
	case STATE_UNKNOWN:
		return ACTIVITY_HELD;
	default:
		return ACTIVITY_RESTING;
	}
}

/* Most threads are parked with no time-out, and their registers say all that there is to say. */
static bool is_worth_a_closer_look(const struct thread_result *thread, uint64_t now_ns)
{
	if (thread->state == STATE_LOCK)
		return is_timed_futex_wait(thread) && thread->left_cpu_ns + RECENT_NS > now_ns;
	return thread->state != STATE_RUNNABLE;
}

static void vote(struct thread_history *history, enum activity activity)
{
	const struct blocked_in *blocked = &history->blocked;
	enum thread_state state = blocked->state;

	if (activity == ACTIVITY_COMPUTING)
		state = STATE_RUNNING;
	else if (activity <= ACTIVITY_PARKED)
		state = STATE_IDLE;
	if (history->votes && state != history->usual_state) {
		history->votes--;
		return;
	}
	history->votes++;
	history->usual_state = state;
	history->usual_detail = blocked->detail;
}

static void update_history(struct sibling *sibling, struct thread_history *history,
			   const struct thread_result *thread)
{
	bool at_work = sibling->activity > ACTIVITY_PARKED;
	bool sleeps = sibling->activity == ACTIVITY_ASLEEP;
	int recent = (int)MIN(history->looks + 1, STEADY_LOOKS);

	history->looks++;
	if (at_work && !(history->at_work & 1))
		sibling->since_ns = thread->left_cpu_ns;
	history->at_work = history->at_work << 1 | at_work;
	sibling->steady = __builtin_popcount(history->at_work % (1 << STEADY_LOOKS)) >=
			  recent - (recent == STEADY_LOOKS);
	/* A signal or a tracer can wake a sleeper once, so it takes a third sleep. */
	if (sleeps && history->switches != thread->switches)
		sibling->periodic = ++history->sleeps >= PERIODIC_SLEEPS;
	history->switches = thread->switches;
	history->sum_exec_ns = thread->sum_exec_ns;
	history->run_delay_ns = thread->run_delay_ns;
	vote(history, sibling->activity);
}

static void look_at(const struct source *source, const struct thread_result *thread, bool has_time,
		    struct sibling *sibling, struct thread_history *history)
{
	struct blocked_in *blocked = &history->blocked;
	bool known = is_still_blocked_in(blocked, thread);
	bool has_run = !history->looks || history->switches != thread->switches;

	if (!known && has_time && is_worth_a_closer_look(thread, source->now_ns))
		read_blocked_in(source, sibling->tid, thread, blocked);
	else if (!known && (!history->looks || blocked->kernel_state != thread->state))
		*blocked = (struct blocked_in){ .state = thread->state,
						.detail.object = OBJECT_NONE,
						.kernel_state = thread->state };
	if (thread->state != STATE_LOCK)
		sibling->owner_tid = 0;
	else if (has_time && (has_run || sibling->owner_tid))
		sibling->owner_tid = futex_owner(source, sibling->tid, thread);
	COPY_TEXT(sibling->name, thread->comm);
	sibling->activity = activity_of(history, thread, sibling->owner_tid);
	sibling->started_ns = thread->started_ns;
	sibling->exit_futex = thread->exit_futex;
	sibling->stack_pointer = thread->stack_pointer;
	sibling->argument = thread->arguments[0];
	update_history(sibling, history, thread);
}

/* The kernel lists threads in the order of their start, so those that were passed over are gone. */
static void move_to(struct process_scan *scan, size_t index, uint32_t tid)
{
	size_t at = index;

	while (at < scan->count && scan->threads[at].tid != tid)
		at++;
	if (at < scan->count) {
		memmove(&scan->threads[index], &scan->threads[at],
			(scan->count - at) * sizeof(*scan->threads));
		memmove(&scan->histories[index], &scan->histories[at],
			(scan->count - at) * sizeof(*scan->histories));
		scan->count -= at - index;
		return;
	}
	if (index == scan->capacity) {
		scan->capacity = MAX(2 * scan->capacity, 16);
		scan->threads = reallocate(scan->threads, scan->capacity * sizeof(*scan->threads));
		scan->histories =
			reallocate(scan->histories, scan->capacity * sizeof(*scan->histories));
	}
	scan->threads[index] = (struct sibling){ .tid = tid };
	memset(&scan->histories[index], 0, sizeof(*scan->histories));
	scan->count = index + 1;
}

static void scan_process(struct process_scan *scan, struct source *source, uint64_t until_ns)
{
	struct thread_result thread;
	uint32_t tid = scan->pid;
	size_t count = 0;

	for (int step = 0; tid && step < MAX_SCANNED_THREADS; step++, tid = thread.next_sibling) {
		if (!inspect_thread(source, tid, 0, &thread))
			continue;
		if (thread.pid != scan->pid)
			break;
		move_to(scan, count, tid);
		look_at(source, &thread, monotonic_ns() < until_ns, &scan->threads[count],
			&scan->histories[count]);
		count++;
	}
	/* A pick among some of the threads could only be a wrong one. */
	if (tid && count == MAX_SCANNED_THREADS) {
		emit_loss(source, "thread_scans", 1);
		count = 0;
	}
	scan->count = count;
	copy_handovers(scan, source);
	scan->scanned_ns = source->now_ns;
}

bool scan_threads(struct thread_scans *scans, struct source *source, uint32_t pid,
		  struct siblings *siblings)
{
	uint64_t gap_ns = MAX(SCAN_GAP_NS, HASH_COUNT(scans->processes) * GAP_FOR_EACH_PROCESS_NS);
	struct process_scan *scan;

	HASH_FIND_INT(scans->processes, &pid, scan);
	if (!scan) {
		scan = allocate(sizeof(*scan));
		scan->pid = pid;
		HASH_ADD_INT(scans->processes, pid, scan);
	}
	scan->asked_ns = source->now_ns;
	if (scans->spent_ns < PASS_BUDGET_NS && source->now_ns - scan->scanned_ns >= gap_ns) {
		uint64_t start_ns = monotonic_ns();

		scan_process(scan, source, start_ns + PASS_BUDGET_NS);
		scans->spent_ns += monotonic_ns() - start_ns;
	}
	*siblings = (struct siblings){ scan->threads, scan->count, scan->handovers,
				       scan->handover_count };
	return scan->count;
}

static uint32_t last_waker_of(const struct source *source, const struct wake_fact *wake,
			      uint64_t woken_ns)
{
	struct handover last = { .at_ns = saturating_sub(woken_ns, RELAY_NS) };

	for (int set = 0; set < HANDOVER_SETS; set++) {
		for (int way = 0; way < HANDOVER_WAYS; way++) {
			const struct handover *entry =
				&source->probes.bpf->bss->handovers[set][way];

			if (entry->to_tid == wake->waker.tid && entry->at_ns > last.at_ns &&
			    entry->at_ns <= woken_ns)
				last = *entry;
		}
	}
	return last.from_tid;
}

void describe_waker(const struct thread_scans *scans, const struct source *source,
		    uint64_t woken_ns, struct wake_fact *wake)
{
	const struct process_scan *scan;

	wake->detail.object = OBJECT_NONE;
	HASH_FIND_INT(scans->processes, &wake->waker.process.pid, scan);
	for (size_t i = 0; scan && i < scan->count; i++) {
		const struct thread_history *history = &scan->histories[i];

		if (scan->threads[i].tid == wake->waker.tid && history->votes) {
			wake->state = history->usual_state;
			wake->detail = history->usual_detail;
		}
	}
	if (wake->state == STATE_IDLE || wake->state == STATE_UNKNOWN)
		wake->relayed_tid = last_waker_of(source, wake, woken_ns);
}
