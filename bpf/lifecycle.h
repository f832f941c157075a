// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Renames and exits of processes and threads. */

#include "binder.h"
#include "looper.h"
#include "tracking.h"

/* Zygote's child gets its name as it starts. An app that was running already has a slot. */
static __always_inline void watch_renamed_app(struct task_struct *task, __u32 pid)
{
	bool known = index_find(&thread_by_tid, pid);
	struct thread_slot *thread;

	watch_briefly(task, pid);
	thread = known ? NULL : find_thread(pid);
	if (thread && thread->schedstat)
		thread->starting = 1;
}

SEC("raw_tp/task_rename")
int on_rename(struct bpf_raw_tracepoint_args *context)
{
	struct task_struct *task = (void *)context->args[0];
	__u32 pid = BPF_CORE_READ(task, tgid);
	struct process_slot *process;
	__u32 index;

	if ((__u32)BPF_CORE_READ(task, pid) != pid)
		return 0;
	if (is_app(task))
		watch_renamed_app(task, pid);
	index = index_find(&process_by_pid, pid);
	process = slot_at(&processes, index);
	if (index && process) {
		process->renamed_ns = bpf_ktime_get_ns();
		process->name_due_ns = 0;
	}
	return 0;
}

__noinline int end_call_by_death(__u32 thread_index)
{
	struct thread_slot *thread = slot_at(&threads, thread_index);

	if (thread && thread->depth)
		end_call(thread, OUTCOME_DIED, CALL_OK);
	return 0;
}

__noinline int forget_thread(__u32 tid)
{
	__u32 index = index_find(&thread_by_tid, tid);
	struct thread_slot *thread = slot_at(&threads, index);

	if (!index || !thread || !index_remove(&thread_by_tid, tid)) {
		give_back_schedstat(tid);
		return 0;
	}
	lookup_cache_remove(thread_cell(tid), index);
	if (thread->depth > MAX_CALL_DEPTH)
		thread->depth = MAX_CALL_DEPTH;
	for (int i = 0; i < MAX_CALL_DEPTH && thread->depth; i++)
		end_call_by_death(index);
	if (settings.looper)
		end_looper_wait(thread, bpf_ktime_get_ns(), OUTCOME_DIED);
	stop_watching(thread, tid);
	thread->switches_left = 0;
	thread->idle = 0;
	thread->tid = 0;
	slot_give_back(&free_threads, index);
	return 0;
}

/* A query on one CPU can give a thread its slots just after its exit on another. */
static __always_inline void forget_if_stale(__u32 tid)
{
	if (*thread_cell(tid) || may_be_watched(tid))
		forget_thread(tid);
}

SEC("raw_tp/sched_process_exit")
int on_exit(void *context __attribute__((unused)))
{
	struct task_struct *task = current_task();
	struct process_slot *process;
	__u32 index;

	forget_thread(current_tid());
	if (BPF_CORE_READ(task, signal, live.counter))
		return 0;
	index = index_find(&process_by_pid, current_pid());
	process = slot_at(&processes, index);
	if (index && process && index_remove(&process_by_pid, current_pid()))
		process->exit_ns = bpf_ktime_get_ns();
	return 0;
}

/* A thread that calls exec takes over its leader's id, and never exits under its own. */
SEC("raw_tp/sched_process_exec")
int on_exec(struct bpf_raw_tracepoint_args *context)
{
	__u32 old_tid = context->args[1];

	if (old_tid != current_tid())
		forget_thread(old_tid);
	return 0;
}
