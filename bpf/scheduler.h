// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The schedstats of the watched threads; and, only during a stall, CPU samples. */

#include "looper.h"
#include "preempted_sends.h"
#include "skipped_probes.h"
#include "stack_samples.h"
#include "tracking.h"

SLOW_PATH int leave_cpu(__u64 *args)
{
	__u32 tid = current_tid();
	struct thread_slot *thread = find_thread(tid);
	struct schedstat_slot *schedstat =
		thread && thread->schedstat ? slot_at(&schedstats, thread->schedstat) : NULL;
	struct task_struct *task;
	enum thread_state state;
	__u64 now_ns;

	if (!schedstat)
		return 0;
	if (thread->switches_left && --thread->switches_left == 1) {
		stop_watching(thread, tid);
		return 0;
	}
	now_ns = bpf_ktime_get_ns();
	task = own_task();
	state = (bool)args[0] ? STATE_RUNNABLE : task_state(task, true);
	schedstat_leave_cpu(schedstat, task, now_ns, state);
	if (state == STATE_IDLE)
		thread->starting = 0;
	if (settings.looper)
		looper_leave_cpu(thread, now_ns, state);
	schedstat->last_sleep.until = 0;
	/* For these, the registers alone tell the state. */
	if (has_direct_registers() && !thread->switches_left &&
	    (state == STATE_IDLE || state == STATE_BINDER || state == STATE_LOCK) &&
	    !(task->__state & TASK_UNINTERRUPTIBLE))
		remember_sleep(schedstat, task, now_ns,
			       state == STATE_IDLE ? schedstat->thread : 0);
	if (state != STATE_RUNNABLE)
		sample_blocking_stack(args, tid);
	return 0;
}

SEC("raw_tp/sched_switch")
int on_switch(__u64 *args)
{
	watch_for_skipped_probes(args[0]);
	if (settings.looper)
		looper_enter_cpu(BPF_CORE_READ((struct task_struct *)args[2], pid));
	if (may_be_watched(current_tid()))
		leave_cpu(args);
	return 0;
}

/* Every switch on the device pays for this. It needs has_direct_registers(). */
static __always_inline int leave_cpu_direct(__u64 *args, bool looper)
{
	struct schedstat_slot *schedstat;
	__u32 cell;

	if (args[0]) {
		if (!settings.input_kprobe)
			note_preemption();
		return leave_cpu(args);
	}
	cell = *watched_cell(((struct task_struct *)args[1])->pid);
	if (!cell)
		return 0;
	/* A cell that threads share gives no slot. */
	schedstat = slot_at(&schedstats, cell - LOOKUP_ONE_KEY);
	if (!schedstat || !sleeps_as_before(&schedstat->last_sleep, (void *)args[1]))
		leave_cpu(args);
	else if (looper)
		looper_rest(slot_at(&threads, schedstat->last_sleep.idle_thread));
	return 0;
}

SEC("tp_btf/sched_switch")
int on_switch_direct(__u64 *args)
{
	watch_for_skipped_probes(args[0]);
	if (settings.looper)
		looper_enter_cpu(((struct task_struct *)args[2])->pid);
	return leave_cpu_direct(args, settings.looper);
}

/* These two are for where no probe can be skipped: even the test of a setting costs. */
SEC("tp_btf/sched_switch")
int on_switch_looper(__u64 *args)
{
	looper_enter_cpu(((struct task_struct *)args[2])->pid);
	return leave_cpu_direct(args, true);
}

SEC("tp_btf/sched_switch")
int on_switch_plain(__u64 *args)
{
	return leave_cpu_direct(args, false);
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
