// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Picks, among the threads of a process, the one that a wait with no owner is most likely for. */

#include "core/facts.h"

/* From ACTIVITY_LISTENING on, a thread may be in the middle of a job. */
enum activity {
	ACTIVITY_RESTING,   /* waits for a binder call, a signal or a connection */
	ACTIVITY_PARKED,    /* on a futex with no owner, or in epoll_wait */
	ACTIVITY_LISTENING, /* on a pipe, a unix socket or a device, which can be its rest too */
	ACTIVITY_ASLEEP,
	ACTIVITY_NETWORK,
	ACTIVITY_LOCKED, /* out of a lock that a sibling owns */
	ACTIVITY_COMPUTING,
	ACTIVITY_HELD, /* by storage, memory, a call, a kernel lock, a fence or the run queue */
};

struct sibling {
	uint32_t tid;
	char name[COMM_BYTES];
	enum activity activity;
	uint32_t owner_tid; /* for ACTIVITY_LOCKED */
	bool steady;	    /* it was at work at nearly all of the last looks */
	bool periodic;	    /* it has been seen to sleep, run, and sleep again */
	uint64_t started_ns;
	uint64_t since_ns; /* when it left the CPU, at the first look that found it at work */
	uint64_t exit_futex;
	/* Where it waits, as in struct handover. */
	uint32_t stack_pointer;
	uint32_t argument;
};

struct siblings {
	const struct sibling *threads;
	size_t count;
	const struct handover *handovers;
	size_t handover_count;
};

struct waiter {
	uint32_t tid;
	uint64_t blocked_ns;
	uint64_t stall_ns; /* when the stall began */
	uint64_t futex;
	const uint32_t *chain; /* the threads that wait for it, and itself; 0 ends the list */
	bool is_peer;	       /* the threads are of the process at its object's other end */
	bool has_holder;       /* a mutex, a spin lock or a peer: somebody has to end the wait */
	bool may_be_asleep;    /* nothing tells it from a sleep */
	bool for_collector;
};

struct awaited {
	uint32_t tid; /* 0: the evidence picks nobody */
	enum basis basis;
	struct suspect suspects[MAX_LISTED];
};

struct awaited pick_awaited(const struct siblings *siblings, const struct waiter *waiter);
