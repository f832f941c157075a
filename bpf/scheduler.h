// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The schedstats of the watched threads; and, only during a stall, CPU samples. */

#include "looper.h"
#include "skipped_probes.h"
#include "stack_samples.h"
#include "tracking.h"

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

	watch_for_skipped_probes(preempted);
	if (settings.looper) {
		struct task_struct *next = (void *)context->args[2];

		looper_enter_cpu(BPF_CORE_READ(next, pid));
	}
	if (!may_be_watched(tid))
		return 0;
	thread = find_thread(tid);
	schedstat = thread && thread->schedstat ? slot_at(&schedstats, thread->schedstat) : NULL;
	if (!schedstat)
		return 0;
	if (thread->switches_left && --thread->switches_left == 1) {
		stop_watching(thread, tid);
		return 0;
	}
	now_ns = bpf_ktime_get_ns();
	task = own_task();
	state = preempted ? STATE_RUNNABLE : task_state(task, true);
	schedstat_leave_cpu(schedstat, task, now_ns, state);
	if (state == STATE_IDLE) {
		thread->starting = 0;
		schedstat->rests++;
	}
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
