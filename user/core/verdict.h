// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The cause and the culprit of a wait, and the figures behind them. */

#include "core/cpu_usage.h"

enum cause {
	CAUSE_UNKNOWN,
	CAUSE_BUSY,
	CAUSE_STARVED,
	CAUSE_IO,
	CAUSE_MEMORY,
	CAUSE_SLEEP,
	CAUSE_LOCK,
	CAUSE_DEADLOCK,
	CAUSE_BINDER_POOL,
	CAUSE_FROZEN,
	CAUSE_CRASH,
	CAUSE_STOPPED,
	CAUSE_IDLE,
	CAUSE_SPIN,
	CAUSE_MANY_CALLS,
	CAUSE_COUNT,
};

/* What the end of a wait showed of the guesses in its chain. */
enum guess_outcome {
	GUESS_NONE,
	GUESS_UNCHECKED,
	GUESS_RIGHT,
	GUESS_WRONG,
	GUESS_OUTCOMES,
};

struct link {
	struct thread_view view;
	enum basis basis; /* on which the thread before it is said to wait for it */
	bool inferred;	  /* found by reading a lock's owner from the app's memory */
	bool waker;	  /* found because it ended the wait of the thread before it */

	/* If the thread's time went to many waits of one kind: those of the last window_ns. */
	enum repeat_kind repeat_kind;
	struct repeats repeats;
	uint64_t window_ns;
};

struct verdict {
	enum cause cause;
	uint64_t part_ns[PART_COUNT];
	struct link chain[MAX_CHAIN + 1];
	uint32_t length;
	int cycle_start; /* for a deadlock, the index that the last thread waits on; else -1 */
	struct thread culprit;
	bool detailed; /* false for a recording of 0.1.0, which lacks what the next three need */
	bool starting;
	bool priority_inversion;
	enum guess_outcome guess;

	struct cpu_user suspects[MAX_LISTED]; /* for a lock with no known owner */
	struct caller pool[MAX_LISTED];	      /* for binder_pool */
	struct load_fact oneway;	      /* its pid is 0 unless oneway calls pile up */

	uint64_t device_window_ns;	  /* the part of the wait that the device's figures cover */
	uint64_t device[DEVICE_COUNTERS]; /* each may be UNKNOWN_COUNT */
	struct cpu_user top_cpu[MAX_LISTED];
};

/* The process behind the pipe, socket, lock or mount is known, but not its thread. */
static inline bool waits_on_process(const struct link *link)
{
	return link->view.peer.pid && !link->view.next_tid && link->view.state != STATE_BINDER;
}

/* The basis of the chain's least certain link. */
static inline enum basis weakest_basis(const struct verdict *verdict)
{
	enum basis weakest = BASIS_KERNEL;

	for (uint32_t i = 0; i < verdict->length; i++)
		weakest = MAX(weakest, verdict->chain[i].basis);
	if (verdict->cycle_start >= 0)
		weakest = MAX(weakest, verdict->chain[verdict->length - 1].view.basis);
	return weakest;
}
