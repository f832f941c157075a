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
	CAUSE_COUNT,
};

struct link {
	struct thread_view view;
	bool inferred; /* found by reading a lock's owner from the app's memory */
	bool waker;    /* found because it ended the wait of the thread before it */
};

struct verdict {
	enum cause cause;
	uint64_t part_ns[PART_COUNT];
	struct link chain[MAX_CHAIN + 1];
	uint32_t length;
	int cycle_start; /* for a deadlock, the index that the last thread waits on; else -1 */
	struct thread culprit;

	struct cpu_user suspects[MAX_LISTED]; /* for a lock with no known owner */
	struct caller pool[MAX_LISTED];	      /* for binder_pool */
	struct load_fact oneway;	      /* its pid is 0 unless oneway calls pile up */

	uint64_t device_window_ns;	  /* the part of the wait that the device's figures cover */
	uint64_t device[DEVICE_COUNTERS]; /* each may be UNKNOWN_COUNT */
	struct cpu_user top_cpu[MAX_LISTED];
};
