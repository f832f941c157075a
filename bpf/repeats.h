// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Counts the waits of the threads that user space follows during a stall. */

#include "kernel.h"
#include "wakes.h"

/* Written by user space: whether any thread is followed, or its waker wanted. */
__u32 following;
struct followed_thread followed_threads[FOLLOWED_THREADS];

static __always_inline struct followed_thread *find_followed(__u32 tid)
{
	struct followed_thread *followed = &followed_threads[tid % FOLLOWED_THREADS];

	if (followed->tid != tid)
		followed = NULL;
	/* Or the caller would compare the tids again, which tells the verifier nothing. */
	barrier_var(followed);
	return followed;
}

static __always_inline void count_repeat(struct repeats *repeats, __u64 length_ns)
{
	repeats->count++;
	repeats->total_ns += length_ns;
	if (length_ns > repeats->longest_ns)
		repeats->longest_ns = length_ns;
}

/* A method that finds no entry takes that of the one with the least time. */
__noinline int count_own_call(__u64 interface_id, __u32 code, __u32 peer_pid, __u64 length_ns)
{
	struct followed_thread *followed = find_followed(current_tid());
	struct method_time *least;

	if (!followed)
		return 0;
	count_repeat(&followed->repeats[REPEAT_CALL], length_ns);
	least = followed->methods;
	for (int i = 0; i < FOLLOWED_METHODS; i++) {
		struct method_time *method = &followed->methods[i];

		if (method->interface_id == interface_id && method->code == code &&
		    method->peer_pid == peer_pid) {
			method->total_ns += length_ns;
			return 0;
		}
		if (method->total_ns < least->total_ns)
			least = method;
	}
	*least = (struct method_time){ interface_id, length_ns, code, peer_pid };
	return 0;
}
