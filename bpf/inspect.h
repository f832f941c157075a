// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * Programs that user space runs during a stall, with BPF_PROG_TEST_RUN. They cost other threads
 * nothing and take no lock, so a stuck process cannot block them. Unlocked reads can be stale:
 * each link is checked, and a verdict rests on many samples.
 */

#include "binder.h"
#include "crash.h"
#include "tracking.h"

#define MAX_TREE_DEPTH 24

struct thread_result thread_result;
struct buffers_result buffers_result;
__u64 binder_proc_result;

static __always_inline struct file *file_at(struct task_struct *task, __u32 fd)
{
	struct fdtable *table = BPF_CORE_READ(task, files, fdt);
	struct file *file = NULL;

	if (fd < BPF_CORE_READ(table, max_fds))
		bpf_probe_read_kernel(&file, sizeof(void *), BPF_CORE_READ(table, fd) + fd);
	return file;
}

/* The driver's struct behind a descriptor, if that is a binder device of the task's process. */
static __always_inline struct binder_proc *binder_proc_at(struct task_struct *task, __u32 fd)
{
	struct file *file = file_at(task, fd);
	struct binder_proc *proc = BPF_CORE_READ(file, private_data);

	if (!proc || BPF_CORE_READ(proc, tsk) != BPF_CORE_READ(task, group_leader))
		return NULL;
	return BPF_CORE_READ(proc, pid) == BPF_CORE_READ(task, tgid) ? proc : NULL;
}

static __always_inline struct binder_thread *binder_thread_in(struct binder_proc *proc, int tid)
{
	struct rb_node *node = BPF_CORE_READ(proc, threads.rb_node);

	for (int depth = 0; depth < MAX_TREE_DEPTH && node; depth++) {
		struct binder_thread *thread = CONTAINER(node, struct binder_thread, rb_node);
		int here = BPF_CORE_READ(thread, pid);

		if (here == tid)
			return thread;
		node = tid < here ? BPF_CORE_READ(node, rb_left) : BPF_CORE_READ(node, rb_right);
	}
	return NULL;
}

/* A call that was handed to a thread which has not run yet is alone in that thread's list. */
static __always_inline struct binder_thread *serving_thread(struct binder_transaction *transaction,
							    struct binder_proc *server)
{
	struct binder_thread *thread = BPF_CORE_READ(transaction, to_thread);

	if (!thread)
		thread = CONTAINER(BPF_CORE_READ(transaction, work.entry.next),
				   struct binder_thread, todo);
	return BPF_CORE_READ(thread, proc) == server ? thread : NULL;
}

/* From the driver's own state, so that it also finds calls older than the BPF programs. */
static __always_inline int inspect_driver_call(struct task_struct *task)
{
	struct syscall ioctl = syscall_of(task);
	struct binder_proc *proc = binder_proc_at(task, syscall_argument(&ioctl, 0));
	int tid = BPF_CORE_READ(task, pid);
	struct binder_thread *caller = proc ? binder_thread_in(proc, tid) : NULL;
	struct binder_transaction *transaction = BPF_CORE_READ(caller, transaction_stack);
	struct thread_slot *thread = find_thread(tid);
	struct call_frame *call = thread ? innermost_call(thread) : NULL;
	struct binder_thread *serving;
	struct binder_proc *server;
	void *idle_threads;

	if (!caller || !transaction || BPF_CORE_READ(transaction, from) != caller)
		return 0;
	server = BPF_CORE_READ(transaction, to_proc);
	serving = serving_thread(transaction, server);
	idle_threads = (char *)server + bpf_core_field_offset(server->waiting_threads);
	thread_result.code = BPF_CORE_READ(transaction, code);
	thread_result.peer_pid = BPF_CORE_READ(server, pid);
	thread_result.peer_tid = BPF_CORE_READ(serving, pid);
	thread_result.peer_binder_proc = (__u64)server;
	thread_result.pool_busy =
		!serving && (void *)BPF_CORE_READ(server, waiting_threads.next) == idle_threads;
	thread_result.call_id = BPF_CORE_READ(transaction, debug_id);
	thread_result.call_timed = call && call->debug_id == thread_result.call_id;
	if (call && thread_result.call_timed)
		thread_result.interface_id = call->interface_id;
	if (bpf_core_field_exists(struct binder_transaction___timed, start_time))
		thread_result.call_start_ns =
			BPF_CORE_READ((struct binder_transaction___timed *)transaction, start_time);
	return 0;
}

static __always_inline int inspect_timed_call(struct task_struct *task)
{
	struct thread_slot *thread = find_thread(BPF_CORE_READ(task, pid));
	struct call_frame *call = thread ? innermost_call(thread) : NULL;

	if (!call)
		return 0;
	thread_result.call_timed = 1;
	thread_result.code = call->code;
	thread_result.peer_pid = call->peer_pid;
	thread_result.peer_tid = call->peer_tid;
	thread_result.interface_id = call->interface_id;
	return 0;
}

__noinline int inspect_call(__u64 task_address)
{
	struct task_struct *task = (struct task_struct *)task_address;

	return settings.binder_types ? inspect_driver_call(task) : inspect_timed_call(task);
}

__noinline int inspect_state(__u64 task_address)
{
	struct task_struct *task = (struct task_struct *)task_address;
	enum thread_state state;
	struct syscall call;

	if (!settings.verdicts)
		return 0;
	state = task_state(task, false);
	call = syscall_of(task);
	thread_result.cpu = task_cpu(task);
	thread_result.in_binder = is_binder_ioctl(&call);
	if (thread_result.in_binder) {
		struct file *device = file_at(task, syscall_argument(&call, 0));

		thread_result.binder_device = BPF_CORE_READ(device, f_inode, i_ino);
	}
	thread_result.state = state;
	thread_result.part = state == STATE_RUNNABLE ? PART_RUNNING : offcpu_reason(state);
	thread_result.compat = call.compat;
	if (bpf_core_field_exists(task->in_memstall) &&
	    BPF_CORE_READ_BITFIELD_PROBED(task, in_memstall))
		thread_result.state = STATE_MEMORY;
	/* Before Linux 6.1, that is all that the freezer of cgroup v1 leaves on a task. */
	if (BPF_CORE_READ(task, flags) & PF_FROZEN && BPF_CORE_READ(task, mm))
		thread_result.state = STATE_FROZEN;
	return 0;
}

__noinline int inspect_user_registers(__u64 task_address)
{
	struct task_struct *task = (struct task_struct *)task_address;
	struct syscall call;

	if (!settings.verdicts)
		return 0;
	call = syscall_of(task);
	thread_result.syscall = call.number;
	/* A loop would have the compiler hoist the other architecture's offsets out of it. */
#pragma unroll
	for (int i = 0; i < SYSCALL_ARGUMENTS; i++)
		thread_result.arguments[i] = syscall_argument(&call, i);
	thread_result.stack_pointer = stack_pointer_in(&call);
	/* x19 to x28; and on x86-64 the first six, r15 to rbx. */
	if (IS_ARM64) {
		struct pt_regs___arm64 *arm = (void *)call.registers;

		bpf_core_read(thread_result.saved_registers, SAVED_REGISTERS * sizeof(__u64),
			      &arm->regs[19]);
		thread_result.thread_pointer =
			BPF_CORE_READ((struct task_struct___arm64 *)task, thread.uw.tp_value);
	} else {
		bpf_probe_read_kernel(thread_result.saved_registers, 6 * sizeof(__u64),
				      call.registers);
		thread_result.thread_pointer =
			BPF_CORE_READ((struct task_struct___x86 *)task, thread.fsbase);
	}
	return 0;
}

__noinline int inspect_history(__u64 task_address)
{
	struct task_struct *task = (struct task_struct *)task_address;
	struct list_head *next;
	char *signal;

	if (!settings.verdicts)
		return 0;
	thread_result.uninterruptible = task_run_state(task, false) & TASK_UNINTERRUPTIBLE;
	thread_result.priority = BPF_CORE_READ(task, prio);
	thread_result.nice = BPF_CORE_READ(task, static_prio) - DEFAULT_PRIORITY;
	thread_result.switches = BPF_CORE_READ(task, nvcsw) + BPF_CORE_READ(task, nivcsw);
	thread_result.started_ns = BPF_CORE_READ(task, start_time);
	thread_result.exit_futex = (__u64)untagged((__u64)BPF_CORE_READ(task, clear_child_tid));
	thread_result.left_cpu_ns =
		bpf_ktime_get_ns() - scheduler_age(BPF_CORE_READ(task, sched_info.last_arrival));
	if (thread_result.priority >= FIRST_FAIR_PRIORITY)
		thread_result.left_cpu_ns += BPF_CORE_READ(task, se.sum_exec_runtime) -
					     BPF_CORE_READ(task, se.prev_sum_exec_runtime);
	signal = (char *)BPF_CORE_READ(task, signal);
	next = BPF_CORE_READ(task, thread_node.next);
	task = CONTAINER(next, struct task_struct, thread_node);
	if ((char *)next != signal + bpf_core_field_offset(struct signal_struct, thread_head))
		thread_result.next_sibling = BPF_CORE_READ(task, pid);
	return 0;
}

__noinline int inspect_crash(__u64 task_address)
{
	struct task_struct *task = (struct task_struct *)task_address;

	if (!settings.verdicts)
		return 0;
	thread_result.crashed_tid = crashed_thread(task, thread_result.state == STATE_STOPPED);
	thread_result.in_sigbus_handler =
		thread_result.crashed_tid && !is_dumping_core(task) &&
		fatal_signal_in_hand(task, thread_result.pid) == SIGNAL_BIT(SIGBUS);
	return 0;
}

static __always_inline void inspect_schedstat(struct task_struct *task, struct thread_slot *thread)
{
	struct schedstat_slot *schedstat =
		thread && thread->schedstat ? slot_at(&schedstats, thread->schedstat) : NULL;
	struct thread_schedstat state = {};

	if (schedstat)
		state = schedstat->state;
	thread_result.sum_exec_ns = BPF_CORE_READ(task, se.sum_exec_runtime);
	thread_result.run_delay_ns = BPF_CORE_READ(task, sched_info.run_delay);
	/* The scheduler books a spell in its queue only when that ends. */
	if (thread_result.part == PART_RUNNING)
		thread_result.run_delay_ns +=
			scheduler_age(BPF_CORE_READ(task, sched_info.last_queued));
	if (!schedstat)
		return;
	schedstat_advance(&state, bpf_ktime_get_ns(), thread_result.sum_exec_ns,
			  thread_result.run_delay_ns);
	thread_result.total = state.total;
	thread_result.schedstat = thread->schedstat;
	thread_result.rests = schedstat->rests;
	/* So that its next sleep counts as a rest, or gives the stack that is about to be asked
	 * for. */
	schedstat->last_sleep.until = 0;
	thread_result.looper_timed = thread->busy_since_ns != 0;
}

/* Arguments: tid, enum inspect_flags. Returns whether that thread lives. */
SEC("raw_tp")
int inspect_thread(struct bpf_raw_tracepoint_args *context)
{
	__u32 tid = context->args[0];
	__u64 flags = context->args[1];
	struct task_struct *task = task_by_tid(tid);
	struct thread_slot *thread;
	bool app;

	__builtin_memset(&thread_result, 0, sizeof(thread_result));
	if (!task)
		return 0;
	/* Even of a thread that is exiting, since the list of its siblings goes on behind it. */
	inspect_history((__u64)task);
	if (BPF_CORE_READ(task, flags) & PF_EXITING)
		return 0;
	thread_result.is_app = tid == (__u32)BPF_CORE_READ(task, tgid) && is_app(task);
	app = (flags & INSPECT_WATCH_IF_APP) && thread_result.is_app;
	if (flags & INSPECT_WATCH)
		watch_thread((__u64)task);
	else if (app)
		watch_briefly(task, tid);
	thread_result.pid = BPF_CORE_READ(task, tgid);
	thread_result.uid = BPF_CORE_READ(task, real_cred, uid.val);
	thread_result.process = index_find(&process_by_pid, thread_result.pid);
	BPF_CORE_READ_STR_INTO(&thread_result.comm, task, comm);
	if (!settings.verdicts)
		return 1;
	inspect_state((__u64)task);
	inspect_user_registers((__u64)task);
	inspect_crash((__u64)task);
	if (thread_result.state == STATE_BINDER)
		inspect_call((__u64)task);
	thread = find_thread(tid);
	if ((flags & INSPECT_DROP_ENDED) && thread && thread->depth && !thread->called_back &&
	    thread_result.state != STATE_RUNNABLE && !thread_result.in_binder)
		lose_call(thread);
	inspect_schedstat(task, thread);
	thread_result.starting = thread && thread->starting;
	/* A looper that was idle before the BPF programs came has not called epoll_wait for us. */
	if (settings.looper && app && thread && !thread->busy_since_ns &&
	    thread_result.state == STATE_IDLE)
		thread->idle = 1;
	return 1;
}

static __always_inline __u64 oneway_bytes_held(struct binder_proc *proc)
{
	return BPF_CORE_READ(proc, alloc.buffer_size) / 2 -
	       BPF_CORE_READ(proc, alloc.free_async_space);
}

__noinline int weigh_binder_proc(__u64 task_address, __u32 fd)
{
	struct binder_proc *proc = binder_proc_at((struct task_struct *)task_address, fd);

	if (proc && (!binder_proc_result ||
		     oneway_bytes_held(proc) > oneway_bytes_held((void *)binder_proc_result)))
		binder_proc_result = (__u64)proc;
	return 0;
}

/* Arguments: pid, first descriptor. Of its binder devices, keeps the one with the fullest buffer.
 */
SEC("raw_tp")
int find_binder_proc(struct bpf_raw_tracepoint_args *context)
{
	struct task_struct *task = task_by_tid(context->args[0]);
	__u32 first = context->args[1];

	if (!first)
		binder_proc_result = 0;
	for (__u32 i = 0; task && i < FDS_PER_QUERY; i++)
		weigh_binder_proc((__u64)task, first + i);
	return task && first + FDS_PER_QUERY < BPF_CORE_READ(task, files, fdt, max_fds);
}

__noinline int inspect_buffer(__u64 list_entry, __u64 position)
{
	struct binder_buffer *buffer = CONTAINER(list_entry, struct binder_buffer, entry);

	if (position >= BUFFERS_PER_QUERY || BPF_CORE_READ_BITFIELD_PROBED(buffer, free) ||
	    !BPF_CORE_READ_BITFIELD_PROBED(buffer, async_transaction))
		return 0;
	buffers_result.buffers[position].sender_pid = BPF_CORE_READ(buffer, pid);
	buffers_result.buffers[position].being_served =
		BPF_CORE_READ_BITFIELD_PROBED(buffer, allow_user_free);
	return 0;
}

/* Arguments: the driver's process, its pid, the cursor of the last page or 0. */
SEC("raw_tp")
int inspect_buffers(struct bpf_raw_tracepoint_args *context)
{
	struct binder_proc *proc = (void *)context->args[0];
	struct list_head *head = (void *)proc + bpf_core_field_offset(proc->alloc.buffers);
	struct list_head *entry = (void *)context->args[2];

	__builtin_memset(&buffers_result, 0, sizeof(buffers_result));
	if ((__u32)BPF_CORE_READ(proc, pid) != context->args[1])
		return 0;
	buffers_result.oneway_bytes = BPF_CORE_READ(proc, alloc.buffer_size) / 2;
	buffers_result.oneway_free_bytes = BPF_CORE_READ(proc, alloc.free_async_space);
	if (buffers_result.oneway_free_bytes >= buffers_result.oneway_bytes)
		return 1;
	if (!entry)
		entry = head;
	for (__u64 i = 0; i < BUFFERS_PER_QUERY; i++) {
		entry = BPF_CORE_READ(entry, next);
		if (!entry || entry == head)
			return 1;
		inspect_buffer((__u64)entry, i);
	}
	buffers_result.cursor = (__u64)entry;
	return 1;
}
