// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * sock_send_length fires as a send returns. On a preemptible kernel the reader that it has woken
 * can run first, for any length of time. So the moment of the preemption stands for the send's.
 */

#include "syscall.h"
#include "user_memory.h"

#define PREEMPTED_SENDS 256

/* At tid % PREEMPTED_SENDS. */
static struct preempted_send {
	__u64 at_ns;
	__u64 start[2]; /* the message's type and seq lie in here */
	__u32 tid;
	__u32 pad;
} preempted_sends[PREEMPTED_SENDS];

SLOW_PATH int note_preemption(void)
{
	struct syscall call = direct_syscall_of(bpf_get_current_task_btf());
	struct preempted_send next = { .tid = current_tid() };
	struct preempted_send *noted = &preempted_sends[next.tid % PREEMPTED_SENDS];

	if (!is_sendto(&call) || syscall_argument(&call, 2) < sizeof(next.start) ||
	    read_user(next.start, sizeof(next.start), syscall_argument(&call, 1)))
		return 0;
	if (noted->tid == next.tid && noted->start[0] == next.start[0] &&
	    noted->start[1] == next.start[1])
		return 0;
	next.at_ns = bpf_ktime_get_ns();
	*noted = next;
	return 0;
}

/* When the current thread was first preempted while it sent this message, or 0. */
static __always_inline __u64 take_preemption_ns(const __u64 *start)
{
	__u32 tid = bpf_get_current_task_btf()->pid;
	struct preempted_send *noted = &preempted_sends[tid % PREEMPTED_SENDS];

	if (noted->tid != tid)
		return 0;
	noted->tid = 0;
	return noted->start[0] == start[0] && noted->start[1] == start[1] ? noted->at_ns : 0;
}
