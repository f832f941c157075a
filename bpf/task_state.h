// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Why a task is off the CPU, and the schedstat that adds this up. */

#include "maps.h"
#include "syscall.h"
#include "thread_schedstat.h"

#define BINDER_WRITE_READ 0xc0306201
#define WATCHED_CELLS 16384

/* At tid % WATCHED_CELLS: the schedstats, as lookup_cache.h adds them up. */
__u32 watched[WATCHED_CELLS];

static __always_inline __u32 *watched_cell(__u32 tid)
{
	return &watched[tid % WATCHED_CELLS];
}

static __always_inline bool may_be_watched(__u32 tid)
{
	return *watched_cell(tid);
}

static __always_inline bool is_binder_ioctl(const struct syscall *call)
{
	return syscall_class(call) == SYSCALL_IOCTL &&
	       (__u32)syscall_argument(call, 1) == BINDER_WRITE_READ;
}

/* With `own`, the task is own_task(). */
static __always_inline enum thread_state task_state(struct task_struct *task, bool own)
{
	bool direct = own && settings.direct;
	__u32 run_state = task_run_state(task, direct);
	struct syscall call;

	if (!run_state)
		return STATE_RUNNABLE;
	/* Before the frozen bit, which a stop sets as well. */
	if (run_state & (TASK_STOPPED | TASK_TRACED))
		return STATE_STOPPED;
	if (run_state & TASK_FROZEN)
		return STATE_FROZEN;
	if (run_state & TASK_UNINTERRUPTIBLE) {
		if (BIT_FIELD(direct, task, in_iowait))
			return STATE_IO;
	} else if (BIT_FIELD(direct, task, frozen)) {
		return STATE_FROZEN;
	}
	call = own ? own_syscall() : syscall_of(task);
	switch (syscall_class(&call)) {
	case SYSCALL_NONE:
		return STATE_UNKNOWN;
	case SYSCALL_IOCTL:
		return is_binder_ioctl(&call) ? STATE_BINDER : STATE_SLEEP;
	case SYSCALL_FUTEX:
		return STATE_LOCK;
	case SYSCALL_EPOLL:
		return STATE_IDLE;
	default:
		return STATE_SLEEP;
	}
}

/* Where the time goes that the scheduler counts neither as running nor as queued. */
static __always_inline enum time_part offcpu_reason(enum thread_state state)
{
	switch (state) {
	case STATE_RUNNABLE:
		return PART_RUNNABLE;
	case STATE_BINDER:
		return PART_BINDER;
	case STATE_LOCK:
		return PART_LOCK;
	case STATE_IO:
		return PART_IO;
	case STATE_SLEEP:
	case STATE_IDLE:
		return PART_SLEEP;
	default:
		return PART_OTHER;
	}
}

/* The scheduler's clock, a little in the past: when the current task got its CPU. */
static __always_inline __u64 scheduler_now(void)
{
	struct task_struct *task = current_task();

	return BPF_CORE_READ(task, sched_info.last_arrival);
}

static __always_inline __u64 scheduler_age(__u64 then)
{
	__u64 now = scheduler_now();

	return then && now > then ? now - then : 0;
}

/* The scheduler remembers a task's last turn on a CPU, so a new schedstat starts there. */
static __always_inline void schedstat_start(struct schedstat_slot *schedstat,
					    struct task_struct *task)
{
	__u64 now_ns = bpf_ktime_get_ns();
	__u64 age_ns = scheduler_age(BPF_CORE_READ(task, sched_info.last_arrival));
	__u64 sum_exec_ns = BPF_CORE_READ(task, se.sum_exec_runtime);

	/* Only the fair class notes the run time at which a turn began. */
	if (age_ns && BPF_CORE_READ(task, prio) >= FIRST_FAIR_PRIORITY)
		sum_exec_ns = BPF_CORE_READ(task, se.prev_sum_exec_runtime);
	schedstat->state = (struct thread_schedstat){
		.total.at_ns = age_ns < now_ns ? now_ns - age_ns : now_ns,
		.sum_exec_ns = sum_exec_ns,
		.run_delay_ns = BPF_CORE_READ(task, sched_info.run_delay),
		.offcpu_reason = offcpu_reason(task_state(task, false)),
	};
	for (int i = 1; i < SCHEDSTAT_CHECKPOINTS; i++)
		schedstat->checkpoints[i].at_ns = 0;
	schedstat->checkpoints[0] = schedstat->state.total;
	schedstat->next_checkpoint = 1;
	schedstat->checkpoint_due_ns = 0;
	schedstat->last_sleep.until = 0;
}

/* The task is own_task(). */
static __always_inline void schedstat_leave_cpu(struct schedstat_slot *schedstat,
						struct task_struct *task, __u64 now_ns,
						enum thread_state state)
{
	__u64 next = schedstat->next_checkpoint;

	schedstat_advance(&schedstat->state, now_ns,
			  FIELD(settings.direct, task, se.sum_exec_runtime),
			  FIELD(settings.direct, task, sched_info.run_delay));
	schedstat->state.offcpu_reason = offcpu_reason(state);
	schedstat->rests += state == STATE_IDLE;
	if (now_ns < schedstat->checkpoint_due_ns || next >= SCHEDSTAT_CHECKPOINTS)
		return;
	schedstat->checkpoints[next] = schedstat->state.total;
	schedstat->next_checkpoint = (next + 1) % SCHEDSTAT_CHECKPOINTS;
	schedstat->checkpoint_due_ns = now_ns + settings.checkpoint_ns;
}

/* For a task that leaves its CPU. It grows at least as fast as time, and is cheaper than a clock.
 */
static __always_inline __u64 scheduler_progress(const struct task_struct *task)
{
	return task->sched_info.last_arrival + task->se.sum_exec_runtime;
}

/* These two need has_direct_registers(). */
static __always_inline void remember_sleep(struct schedstat_slot *schedstat,
					   struct task_struct *task, __u64 now_ns,
					   __u32 idle_thread)
{
	struct pt_regs___arm64 *registers = (void *)bpf_task_pt_regs(task);

	schedstat->last_sleep = (struct last_sleep){
		.until = scheduler_progress(task) + (schedstat->checkpoint_due_ns - now_ns),
		.tid = task->pid,
		.run_state = task->__state,
		.idle_thread = idle_thread,
		.syscall = registers->syscallno,
		.argument = registers->regs[1],
	};
}

static __always_inline bool sleeps_as_before(const struct last_sleep *last,
					     struct task_struct *task)
{
	struct pt_regs___arm64 *registers = (void *)bpf_task_pt_regs(task);

	return scheduler_progress(task) < last->until && last->tid == (__u32)task->pid &&
	       last->run_state == task->__state && last->syscall == registers->syscallno &&
	       (last->idle_thread || last->argument == (__u32)registers->regs[1]);
}
