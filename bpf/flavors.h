// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Kernel types that differ between kernels or architectures. CO-RE ignores the ___ suffix. */

#include "vmlinux.h"

#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)

/* Before Linux 5.14 (state) and 5.16 (cpu, core_state). */
struct task_struct___old {
	long state;
	unsigned int cpu;
};

struct mm_struct___old {
	struct core_state *core_state;
};

/* From Linux 6.4. */
struct iov_iter___new {
	const struct iovec *__iov;
};

/* From Linux 6.5, and in Android's own kernels before that. */
struct binder_transaction___timed {
	long long start_time;
};

/* In Linux 7.3 a lock points into a ring of its waiters, which has no head. */
struct mutex___ring {
	void *first_waiter;
};

struct rw_semaphore___ring {
	void *first_waiter;
};

/* The thread pointer. */
struct thread_struct___arm64 {
	struct {
		unsigned long tp_value;
	} uw;
};

struct thread_struct___x86 {
	unsigned long fsbase;
};

struct task_struct___arm64 {
	struct thread_struct___arm64 thread;
};

struct task_struct___x86 {
	struct thread_struct___x86 thread;
};

struct sockaddr_un___path {
	char sun_path[108];
};

struct unix_address___named {
	struct sockaddr_un___path name[0];
};

struct pt_regs___arm64 {
	unsigned long long regs[31];
	unsigned long long sp;
	unsigned long long pstate;
	unsigned long long orig_x0;
	int syscallno;
};

struct pt_regs___x86 {
	unsigned long bx, cx, dx, si, di, r10, orig_ax, sp;
};

#pragma clang attribute pop
