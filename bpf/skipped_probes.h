// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * While a task is preempted inside a call on any BPF map, the kernel skips every kprobe and classic
 * tracepoint on that CPU, and before Linux 6.7 it does not count them. sched_switch still runs, so
 * it notes which threads ran meanwhile.
 */

#include "binder.h"
#include "input_channels.h"

#define CPU_CELLS 64

DEFINE_MAP(preempted_in_bpf, BPF_MAP_TYPE_HASH, 64, __u32, __u32);
__u32 tasks_in_bpf;
__u32 tasks_in_bpf_on[CPU_CELLS];
/* At tid % UNPROBED_CELLS: the end of the thread's last turn on such a CPU. */
__u64 unprobed_ns[UNPROBED_CELLS];

static __always_inline void count_tasks_in_bpf(__u32 *on_cpu, int change)
{
	__sync_fetch_and_add(on_cpu, change);
	__sync_fetch_and_add(&tasks_in_bpf, change);
}

/* A reply may have gone unseen, and the start of another call too, so an open one is given up. */
static __always_inline void note_unprobed_turn(__u32 tid)
{
	struct thread_slot *thread = find_thread(tid);

	unprobed_ns[tid % UNPROBED_CELLS] = bpf_ktime_get_ns();
	if (thread || current_pid() == dispatcher_pid)
		count_loss(LOSS_SKIPPED_PROBE);
	if (settings.binder_tracefs && thread && thread->depth)
		lose_call(thread);
}

static __always_inline bool is_map_call(const struct syscall *call)
{
	const __u32 lookup_update_delete = 0xe, lookup_and_delete = 1 << 21, batches = 0xf << 24;
	__u64 command = is_bpf(call) ? syscall_argument(call, 0) : 0;

	return command < 32 && (lookup_update_delete | lookup_and_delete | batches) >> command & 1;
}

__noinline int follow_tasks_in_bpf(__u32 may_be_in_bpf)
{
	__u32 *on_cpu = &tasks_in_bpf_on[bpf_get_smp_processor_id() % CPU_CELLS];
	__u32 tid = current_tid();
	struct syscall call;

	/* It could not leave this CPU, and no other task ran here until it came back. */
	if (*on_cpu && index_remove(&preempted_in_bpf, tid))
		count_tasks_in_bpf(on_cpu, -1);
	if (*on_cpu)
		note_unprobed_turn(tid);
	if (!may_be_in_bpf)
		return 0;
	call = own_syscall();
	if (is_map_call(&call) && index_add(&preempted_in_bpf, tid, 1))
		count_tasks_in_bpf(on_cpu, 1);
	return 0;
}

/* Linux 5.10 does not preempt such a call, and has no such field. */
static __always_inline void watch_for_skipped_probes(bool preempted)
{
	struct task_struct *task = NULL;
	bool pinned = false;

	if (!(settings.input_kprobe || settings.binder_tracefs) ||
	    !bpf_core_field_exists(task->migration_disabled))
		return;
	if (preempted) {
		task = own_task();
		pinned = FIELD(settings.direct, task, migration_disabled);
	}
	if (pinned || tasks_in_bpf)
		follow_tasks_in_bpf(pinned);
}
