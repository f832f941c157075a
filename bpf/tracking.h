// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Slots for the processes and threads that wait, and the counting of their waits. */

#include "series_table.h"
#include "task_state.h"

#define NAME_MAX_AGE_NS 1000000000ULL
#define BRIEF_WATCH_SWITCHES 100

__u32 thread_cells[LOOKUP_THREAD_CELLS];

/*
 * Reads argv[0] of the current process, which unlike /proc takes no lock. A fresh process is read
 * often and an old one seldom, since zygote's children rewrite it some time after their rename.
 */
__noinline int read_own_name(__u32 process_index, __u64 now_ns)
{
	struct process_slot *process = slot_at(&processes, process_index);
	struct task_struct *task = current_task();
	const char *name;
	__u64 age_ns;
	char start[2];

	/* A FINISHED that overtook its event is counted by the dispatcher. */
	if (!process || process->pid != current_pid())
		return 0;
	name = (void *)BPF_CORE_READ(task, mm, arg_start);
	/* A failed read would wipe the name that we have, hence the trial. */
	if (bpf_probe_read_user_str(start, sizeof(start), name) > 1)
		bpf_probe_read_user_str(process->name, sizeof(process->name), name);
	process->uid = current_uid();
	age_ns = now_ns > process->renamed_ns ? now_ns - process->renamed_ns : 0;
	process->name_due_ns = now_ns + (age_ns < NAME_MAX_AGE_NS ? age_ns : NAME_MAX_AGE_NS);
	return 0;
}

/* Only from a thread of that process. */
static __always_inline struct process_slot *own_process(__u32 process_index, __u64 now_ns)
{
	struct process_slot *process = slot_at(&processes, process_index);

	if (process && now_ns >= process->name_due_ns)
		read_own_name(process_index, now_ns);
	return process;
}

/* Counts a wait of the current process, and says whether it is slow enough to report. */
static __always_inline bool count_wait(__u32 process_index, enum wait_kind kind, __u32 detail,
				       __u64 interface_id, __u64 start_ns, __u64 now_ns)
{
	struct process_slot *process = own_process(process_index, now_ns);

	if (process)
		__sync_fetch_and_add(&process->waits[kind], 1);
	if (settings.histograms)
		histogram_add(process_index, kind, detail, interface_id, now_ns - start_ns);
	return now_ns - start_ns >= settings.report_ns;
}

/* Whether a wait that began at this jiffy is surely too short to report, which spares the clock. */
static __always_inline bool is_within_tick(__u32 jiffy)
{
	return settings.ticks_are_fast && jiffy == (__u32)bpf_jiffies64();
}

static __always_inline __u32 *thread_cell(__u32 tid)
{
	return &thread_cells[tid % LOOKUP_THREAD_CELLS];
}

static __always_inline __u32 track_process(struct task_struct *task)
{
	__u32 pid = BPF_CORE_READ(task, tgid);
	__u32 index = index_find(&process_by_pid, pid);
	struct process_slot *process;

	if (index)
		return index;
	index = slot_take(&free_processes, LOSS_PROCESSES);
	process = slot_at(&processes, index);
	if (!index || !process)
		return 0;
	process->used = 1;
	process->name[0] = '\0';
	process->name_due_ns = 0;
	process->renamed_ns = bpf_ktime_get_ns();
	process->uid = BPF_CORE_READ(task, real_cred, uid.val);
	process->pid = pid;
	if (index_add(&process_by_pid, pid, index))
		return index;
	/* Another thread of the process was quicker. */
	process->pid = 0;
	slot_give_back(&free_processes, index);
	return index_find(&process_by_pid, pid);
}

/*
 * Returns the task's slot, new if need be, or 0. This and watch_thread() are global functions,
 * which the verifier checks once and not at every call.
 */
__noinline int track_thread(__u64 task_address)
{
	struct task_struct *task = (struct task_struct *)task_address;
	__u32 tid = BPF_CORE_READ(task, pid);
	__u32 index = index_find(&thread_by_tid, tid);
	struct thread_slot *thread;
	__u32 process;

	/* An exiting task may be past the tracepoint that would free the slot. */
	if (index || (BPF_CORE_READ(task, flags) & PF_EXITING))
		return (int)index;
	process = track_process(task);
	index = process ? slot_take(&free_threads, LOSS_THREADS) : 0;
	thread = slot_at(&threads, index);
	if (!index || !thread)
		return 0;
	thread->used = 1;
	thread->schedstat = 0;
	thread->process = process;
	thread->pid = BPF_CORE_READ(task, tgid);
	thread->tid = tid;
	if (index_add(&thread_by_tid, tid, index)) {
		lookup_cache_add(thread_cell(tid), index);
		return (int)index;
	}
	thread->tid = 0;
	slot_give_back(&free_threads, index);
	return (int)index_find(&thread_by_tid, tid);
}

static __always_inline void give_back_schedstat(__u32 tid)
{
	__u32 index = may_be_watched(tid) ? index_find(&schedstat_by_tid, tid) : 0;

	if (!index || !index_remove(&schedstat_by_tid, tid))
		return;
	lookup_cache_remove(watched_cell(tid), index);
	slot_give_back(&free_schedstats, index);
}

static __always_inline void stop_watching(struct thread_slot *thread, __u32 tid)
{
	thread->schedstat = 0;
	thread->starting = 0;
	give_back_schedstat(tid);
}

/* As track_thread(), and gives the thread a schedstat. */
__noinline int watch_thread(__u64 task_address)
{
	struct task_struct *task = (struct task_struct *)task_address;
	int index = track_thread(task_address);
	struct thread_slot *thread = slot_at(&threads, index);
	struct schedstat_slot *schedstat;
	__u32 schedstat_index, tid;

	if (!index || !thread)
		return index;
	thread->switches_left = 0;
	if (!settings.verdicts || thread->schedstat)
		return index;
	schedstat_index = slot_take(&free_schedstats, LOSS_SCHEDSTATS);
	schedstat = slot_at(&schedstats, schedstat_index);
	if (!schedstat_index || !schedstat)
		return index;
	schedstat_start(schedstat, task);
	schedstat->thread = index;
	tid = BPF_CORE_READ(task, pid);
	if (!index_add(&schedstat_by_tid, tid, schedstat_index)) {
		slot_give_back(&free_schedstats, schedstat_index);
		return index;
	}
	lookup_cache_add(watched_cell(tid), schedstat_index);
	/* The thread may have exited on another CPU, and its slot be another's by now. */
	if (thread->tid == tid)
		thread->schedstat = schedstat_index;
	return index;
}

static __always_inline struct thread_slot *find_thread(__u32 tid)
{
	__u32 cell = *thread_cell(tid);
	struct thread_slot *thread;

	if (!cell)
		return NULL;
	/* A cell that threads share gives no slot. */
	thread = slot_at(&threads, cell - LOOKUP_ONE_KEY);
	if (__builtin_expect(!thread, 0))
		thread = slot_at(&threads, index_find(&thread_by_tid, tid));
	return thread && thread->tid == tid ? thread : NULL;
}

/* Gives an app's first event a past. A main thread that never waits soon stops paying for it. */
static __always_inline void watch_briefly(struct task_struct *task, __u32 tid)
{
	struct thread_slot *thread = find_thread(tid);

	if (thread && thread->schedstat)
		return;
	watch_thread((__u64)task);
	thread = find_thread(tid);
	if (thread && !settings.looper)
		thread->switches_left = 1 + BRIEF_WATCH_SWITCHES;
}

/* A main thread is watched from its first wait on, since its waits have a limit. */
static __always_inline struct thread_slot *own_thread(void)
{
	struct thread_slot *thread = find_thread(current_tid());
	__u32 index;

	if (thread && !thread->switches_left)
		return thread;
	if (current_tid() == current_pid())
		index = watch_thread(bpf_get_current_task());
	else
		index = track_thread(bpf_get_current_task());
	return index ? slot_at(&threads, index) : NULL;
}

/* System apps have low uids, but like all others they are children of zygote. */
static __always_inline bool is_app(struct task_struct *task)
{
	char parent[COMM_BYTES] = {};

	if (BPF_CORE_READ(task, real_cred, uid.val) >= FIRST_APP_UID)
		return true;
	BPF_CORE_READ_STR_INTO(&parent, task, real_parent, comm);
	return COMM_IS(parent, "main") || comm_equals(parent, "zygote", 6);
}

static __always_inline struct record record_head(const struct thread_slot *thread,
						 enum record_type type, __u64 now_ns,
						 enum outcome outcome)
{
	return (struct record){ .ts_ns = now_ns,
				.pid = thread->pid,
				.tid = thread->tid,
				.type = type,
				.process = thread->process,
				.outcome = outcome };
}
