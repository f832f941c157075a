// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Hand-overs within a process; and, only during a stall, the ends of its threads' waits. */

#include "lifecycle.h"
#include "repeats.h"
#include "scheduler.h"

#define FUTEX_COMMAND(op) ((op)&0x7f)
/* Wakes that follow each other this closely are one hand-over, and the locks around it. */
#define HANDOVER_BURST_NS 5000000

/* Written by user space: the threads, at tid % AWAITED_THREADS, whose waker it wants. */
__u32 awaited[AWAITED_THREADS];
struct handover handovers[HANDOVER_SETS][HANDOVER_WAYS];

/* A timeout wakes from an interrupt, where the current task is a bystander. */
static __always_inline bool is_releasing_futex(const struct syscall *call)
{
	const __u32 wake = 1, requeue = 3, cmp_requeue = 4, wake_op = 5, unlock_pi = 7,
		    wake_bitset = 10;
	__u32 command;

	if (syscall_class(call) != SYSCALL_FUTEX)
		return false;
	command = FUTEX_COMMAND(syscall_argument(call, 1));
	return command == wake || command == requeue || command == cmp_requeue ||
	       command == wake_op || command == unlock_pi || command == wake_bitset;
}

static __always_inline struct handover *handover_entry(__u32 from_tid, __u32 to_tid)
{
	struct handover *set = handovers[(from_tid * 97 + to_tid) % HANDOVER_SETS];

	for (int way = 0; way < HANDOVER_WAYS; way++) {
		if (set[way].from_tid == from_tid && set[way].to_tid == to_tid)
			return &set[way];
	}
	return set[0].at_ns <= set[1].at_ns ? &set[0] : &set[1];
}

/* A looper is woken by a write to its eventfd, and all else by a futex. */
static __always_inline void note_handover(struct task_struct *woken, __u32 to_tid, bool direct)
{
	struct handover next = { .pid = current_pid(),
				 .from_tid = current_tid(),
				 .to_tid = to_tid };
	struct syscall call = own_syscall();
	struct handover *entry;

	if (next.from_tid == to_tid || !(is_releasing_futex(&call) || is_write(&call)))
		return;
	next.at_ns = bpf_ktime_get_ns();
	entry = handover_entry(next.from_tid, to_tid);
	if (entry->from_tid == next.from_tid && entry->to_tid == to_tid &&
	    next.at_ns - entry->at_ns < HANDOVER_BURST_NS) {
		entry->at_ns = next.at_ns;
		return;
	}
	call = direct && has_direct_registers() ? direct_syscall_of(woken) : syscall_of(woken);
	next.stack_pointer = stack_pointer_in(&call);
	next.argument = syscall_argument(&call, 0);
	*entry = next;
}

SEC("raw_tp/task_newtask")
int on_new_task(struct bpf_raw_tracepoint_args *context)
{
	const __u64 clone_thread = 0x10000;
	struct task_struct *task = (void *)context->args[0];
	struct handover next = { .pid = current_pid(), .from_tid = current_tid(), .started = 1 };

	next.to_tid = BPF_CORE_READ(task, pid);
	forget_if_stale(next.to_tid);
	if (!(context->args[1] & clone_thread))
		return 0;
	next.at_ns = bpf_ktime_get_ns();
	*handover_entry(next.from_tid, next.to_tid) = next;
	return 0;
}

static __always_inline bool is_woken_by_a_thread(struct task_struct *woken)
{
	struct task_struct *waker = current_task();
	struct syscall call = own_syscall();

	/* A thread's exit wakes whoever joins it. */
	if ((BPF_CORE_READ(waker, flags) & PF_EXITING) &&
	    (__u32)BPF_CORE_READ(woken, tgid) == current_pid())
		return true;
	return is_releasing_futex(&call);
}

static __always_inline bool has_timed_out(struct task_struct *woken)
{
	const __u64 signal_pending = IS_ARM64 ? 1 : 4;
	struct syscall call = syscall_of(woken);

	return syscall_argument(&call, 3) &&
	       !(BPF_CORE_READ(woken, thread_info.flags) & signal_pending);
}

/* As in a schedstat, the wait is what the scheduler has not counted since the last wake. */
static __always_inline void count_wake(struct followed_thread *followed, struct task_struct *woken,
				       enum thread_state state, bool by_thread)
{
	__u64 now_ns = bpf_ktime_get_ns();
	__u64 scheduled_ns = BPF_CORE_READ(woken, se.sum_exec_runtime) +
			     BPF_CORE_READ(woken, sched_info.run_delay);
	__s64 length_ns =
		(__s64)(now_ns - followed->woken_ns - (scheduled_ns - followed->scheduled_ns));

	followed->woken_ns = now_ns;
	followed->scheduled_ns = scheduled_ns;
	if (length_ns < 0)
		length_ns = 0;
	if (by_thread)
		count_repeat(&followed->repeats[REPEAT_LOCK], length_ns);
	else if (state == STATE_IO)
		count_repeat(&followed->repeats[REPEAT_IO], length_ns);
	else if (state == STATE_SLEEP || state == STATE_LOCK || state == STATE_IDLE)
		count_repeat(&followed->repeats[REPEAT_SLEEP], length_ns);
}

__noinline int end_followed_wait(__u32 tid, __u64 task_address)
{
	struct task_struct *woken = (struct task_struct *)task_address;
	struct followed_thread *followed = find_followed(tid);
	__u32 *wanted = &awaited[tid % AWAITED_THREADS];
	enum thread_state state;
	bool by_thread;

	if (!settings.verdicts)
		return 0;
	state = task_state(woken, false);
	by_thread = state == STATE_LOCK && is_woken_by_a_thread(woken);
	if (followed)
		count_wake(followed, woken, state, by_thread);
	if (*wanted == tid && (by_thread || (state == STATE_LOCK && has_timed_out(woken)))) {
		*wanted = 0;
		report_current_thread(by_thread ? RECORD_WAKE : RECORD_TIMEOUT, tid);
	}
	return 0;
}

static __always_inline bool is_followed_or_awaited(__u32 tid)
{
	return followed_threads[tid % FOLLOWED_THREADS].tid == tid ||
	       awaited[tid % AWAITED_THREADS] == tid;
}

SEC("raw_tp/sched_waking")
int on_waking(struct bpf_raw_tracepoint_args *context)
{
	struct task_struct *woken = (void *)context->args[0];

	if ((__u32)BPF_CORE_READ(woken, tgid) == current_pid())
		note_handover(woken, BPF_CORE_READ(woken, pid), false);
	if (following && is_followed_or_awaited(BPF_CORE_READ(woken, pid)))
		end_followed_wait(BPF_CORE_READ(woken, pid), (__u64)woken);
	return 0;
}

SLOW_PATH int wake_direct(struct task_struct *woken)
{
	if ((__u32)woken->tgid == current_pid())
		note_handover(woken, woken->pid, true);
	if (following && is_followed_or_awaited(woken->pid))
		end_followed_wait(woken->pid, as_number(woken));
	return 0;
}

/* Every wake-up on the device pays for this, so it reads in place where the kernel allows it. */
SEC("tp_btf/sched_waking")
int on_waking_direct(__u64 *args)
{
	struct task_struct *woken = (void *)args[0];

	if (woken->tgid == bpf_get_current_task_btf()->tgid ||
	    (following && is_followed_or_awaited(woken->pid)))
		wake_direct(woken);
	return 0;
}
