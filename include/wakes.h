// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Who woke whom within a process, and how often the threads of a stall's chain have waited. */

#include "shared.h"

#define HANDOVER_SETS 1024
#define HANDOVER_WAYS 2
#define FOLLOWED_THREADS 128
#define FOLLOWED_METHODS 4

/* The last time that one thread woke or started another. Written without a lock, as a hint. */
struct handover {
	__u64 at_ns;
	__u32 pid;
	__u32 from_tid;
	__u32 to_tid;
	__u32 started;
	/* Where the woken thread had been waiting: the low halves of these registers. */
	__u32 stack_pointer;
	__u32 argument;
};
ASSERT_SIZE(handover, 32);

/* Recordings store these values. */
enum repeat_kind {
	REPEAT_CALL,
	REPEAT_LOCK,
	REPEAT_IO,
	REPEAT_SLEEP,	/* a futex wait that timed out, or any wait that is none of the above */
	REPEAT_MESSAGE, /* a turn of the looper */
	REPEAT_KINDS,
};

struct repeats {
	__u64 count;
	__u64 total_ns;
	__u64 longest_ns;
};

struct method_time {
	__u64 interface_id;
	__u64 total_ns;
	__u32 code;
	__u32 peer_pid;
};

/* At tid % FOLLOWED_THREADS. User space fills it, and sets `tid` last; then the probes count. */
struct followed_thread {
	__u32 tid;
	__u32 pad;
	__u64 woken_ns;
	__u64 scheduled_ns; /* its time on a CPU and in the run queue, at that moment */
	struct repeats repeats[REPEAT_KINDS];
	struct method_time methods[FOLLOWED_METHODS];
};
