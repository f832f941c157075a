// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Tells a crash from a fault that was handled and left behind, as ART's null checks are. */

#include "maps.h"
#include "syscall.h"

#define SIGNAL_BIT(number) (1ULL << ((number)-1))
#define SIGBUS 7
/* ILL, TRAP, ABRT, BUS, FPE, SEGV, STKFLT, SYS */
#define FATAL_SIGNALS                                                                    \
	(SIGNAL_BIT(4) | SIGNAL_BIT(5) | SIGNAL_BIT(6) | SIGNAL_BIT(7) | SIGNAL_BIT(8) | \
	 SIGNAL_BIT(11) | SIGNAL_BIT(16) | SIGNAL_BIT(31))

struct fault {
	__u64 stack_pointer;
	__u64 signal_bit;
	__u32 pid;
	__u32 pad;
};

DEFINE_MAP(fault_by_tid, BPF_MAP_TYPE_LRU_HASH, 512, __u32, struct fault);
DEFINE_MAP(last_fault_by_pid, BPF_MAP_TYPE_LRU_HASH, 512, __u32, __u32);

/*
 * The bit of the fatal signal whose handler the task is in, or 0. A handler runs on the signal
 * stack, or below the fault with its signal blocked.
 */
static __always_inline __u64 fatal_signal_in_hand(struct task_struct *task, __u32 pid)
{
	__u32 tid = BPF_CORE_READ(task, pid);
	struct fault *fault = bpf_map_lookup_elem(&fault_by_tid, &tid);
	__u64 stack_pointer;

	if (!fault || fault->pid != pid)
		return 0;
	stack_pointer = user_stack_pointer(task);
	if (stack_pointer - BPF_CORE_READ(task, sas_ss_sp) < BPF_CORE_READ(task, sas_ss_size))
		return fault->signal_bit;
	return stack_pointer < fault->stack_pointer
		       ? BPF_CORE_READ(task, blocked.sig[0]) & fault->signal_bit
		       : 0;
}

SEC("raw_tp/signal_deliver")
int on_signal(struct bpf_raw_tracepoint_args *context)
{
	__u32 number = context->args[0];
	__u32 tid = current_tid();
	struct fault fault;

	if (!number || number > 31 || !(FATAL_SIGNALS & SIGNAL_BIT(number))) {
		/* Or this signal's handler would be taken for that of an old fault. */
		if (bpf_map_lookup_elem(&fault_by_tid, &tid) &&
		    !fatal_signal_in_hand(current_task(), current_pid()))
			index_remove(&fault_by_tid, tid);
		return 0;
	}
	fault = (struct fault){ .stack_pointer = user_stack_pointer(current_task()),
				.signal_bit = SIGNAL_BIT(number),
				.pid = current_pid() };
	bpf_map_update_elem(&fault_by_tid, &tid, &fault, BPF_ANY);
	bpf_map_update_elem(&last_fault_by_pid, &fault.pid, &tid, BPF_ANY);
	return 0;
}

static __always_inline bool is_dumping_core(struct task_struct *task)
{
	struct mm_struct___old *memory = (void *)BPF_CORE_READ(task, mm);

	if (bpf_core_field_exists(memory->core_state))
		return BPF_CORE_READ(memory, core_state);
	return BPF_CORE_READ(task, signal, core_state);
}

/* The thread whose crash holds this task up, or 0. crash_dump stops all of a process's threads. */
static __always_inline __u32 crashed_thread(struct task_struct *task, bool stopped)
{
	__u32 pid = BPF_CORE_READ(task, tgid);
	__u32 last = index_find(&last_fault_by_pid, pid);
	struct task_struct *faulted;

	if (fatal_signal_in_hand(task, pid))
		return BPF_CORE_READ(task, pid);
	if (is_dumping_core(task))
		return last ? last : (__u32)BPF_CORE_READ(task, pid);
	faulted = stopped && last ? task_by_tid(last) : NULL;
	return faulted && fatal_signal_in_hand(faulted, pid) ? last : 0;
}
