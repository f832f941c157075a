// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The schedstats of the watched threads; and, only during a stall, CPU samples and wakers. */

#include "looper.h"
#include "stack_samples.h"
#include "tracking.h"

#define FUTEX_COMMAND(op) ((op)&0x7f)

/* Written by user space: the threads, at tid % AWAITED_THREADS, whose waker it wants. */
__u32 awaited[AWAITED_THREADS];

SEC("raw_tp/sched_switch")
int on_switch(struct bpf_raw_tracepoint_args *context)
{
	__u32 tid = current_tid();
	struct task_struct *task;
	bool preempted = context->args[0];
	struct thread_slot *thread;
	struct schedstat_slot *schedstat;
	enum thread_state state;
	__u64 now_ns;

	if (settings.looper) {
		struct task_struct *next = (void *)context->args[2];

		looper_enter_cpu(BPF_CORE_READ(next, pid));
	}
	if (!is_watched(tid))
		return 0;
	thread = find_thread(tid);
	schedstat = thread && thread->schedstat ? slot_at(&schedstats, thread->schedstat) : NULL;
	if (!schedstat)
		return 0;
	if (thread->switches_left && --thread->switches_left == 1) {
		stop_watching(thread);
		return 0;
	}
	now_ns = bpf_ktime_get_ns();
	task = own_task();
	state = preempted ? STATE_RUNNABLE : task_state(task, true);
	schedstat_leave_cpu(schedstat, task, now_ns, state);
	if (settings.looper)
		looper_leave_cpu(thread, now_ns, state);
	if (state != STATE_RUNNABLE)
		sample_blocking_stack(context, tid);
	return 0;
}

static __always_inline void report_current_thread(enum record_type type, __u32 woken_tid)
{
	struct thread_record record = {
		.head = { .ts_ns = bpf_ktime_get_ns(),
			  .pid = current_pid(),
			  .tid = current_tid(),
			  .type = type },
		.cpu = bpf_get_smp_processor_id(),
		.woken_tid = woken_tid,
	};

	bpf_get_current_comm(record.comm, sizeof(record.comm));
	send_record(&record, sizeof(record));
}

SEC("perf_event")
int on_cpu_sample(void *context)
{
	if (!current_tid())
		return 0;
	report_current_thread(RECORD_CPU_SAMPLE, 0);
	if (settings.stacks)
		sample_stack(context);
	return 0;
}

/* A timeout wakes from an interrupt, where the current task is a bystander. */
static __always_inline bool is_releasing_futex(void)
{
	const __u32 wake = 1, requeue = 3, cmp_requeue = 4, wake_op = 5, unlock_pi = 7,
		    wake_bitset = 10;
	struct syscall call = own_syscall();
	__u32 command;

	if (syscall_class(&call) != SYSCALL_FUTEX)
		return false;
	command = FUTEX_COMMAND(syscall_argument(&call, 1));
	return command == wake || command == requeue || command == cmp_requeue ||
	       command == wake_op || command == unlock_pi || command == wake_bitset;
}

SEC("raw_tp/sched_waking")
int on_waking(struct bpf_raw_tracepoint_args *context)
{
	struct task_struct *woken = (void *)context->args[0];
	struct task_struct *waker = current_task();
	__u32 tid = BPF_CORE_READ(woken, pid);
	__u32 *wanted = &awaited[tid % AWAITED_THREADS];
	bool joined;

	if (*wanted != tid)
		return 0;
	/* A thread's exit wakes whoever joins it. */
	joined = (BPF_CORE_READ(waker, flags) & PF_EXITING) &&
		 (__u32)BPF_CORE_READ(woken, tgid) == current_pid();
	if (joined || is_releasing_futex()) {
		*wanted = 0;
		report_current_thread(RECORD_WAKE, tid);
	}
	return 0;
}
