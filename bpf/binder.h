// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Synchronous binder calls, from the call to the moment the caller reads the reply. */

#include "binder_parcel.h"
#include "repeats.h"
#include "timer_calls.h"
#include "tracking.h"

#define BR_DEAD_REPLY 0x7205
#define BR_TRANSACTION_COMPLETE 0x7206
#define BR_FAILED_REPLY 0x7211
#define BR_FROZEN_REPLY 0x7212

static __always_inline struct call_frame *innermost_call(struct thread_slot *thread)
{
	__u64 top = (__u64)thread->depth - 1;

	if (top >= MAX_CALL_DEPTH)
		return NULL;
	/* Keeps the compiler from computing the address before the check. */
	barrier_var(top);
	return &thread->calls[top];
}

/* With its start cleared, a frame that is used again never shows a sweep the old one. */
static __always_inline void pop_call(struct thread_slot *thread, struct call_frame *innermost)
{
	if (innermost)
		WRITE_ONCE(innermost->start_ns, 0);
	thread->depth--;
	/* If an outer call is open, this one was made from its callback. */
	thread->called_back = 1;
}

static __always_inline void lose_call(struct thread_slot *thread)
{
	pop_call(thread, innermost_call(thread));
	count_loss(LOSS_CALL_END);
}

static __always_inline void report_call(const struct thread_slot *thread,
					const struct call_frame *call, __u64 start_ns, __u64 now_ns,
					enum outcome outcome, enum call_error error)
{
	struct call_done_record done;

	if (following)
		count_own_call(call->interface_id, call->code, call->peer_pid, now_ns - start_ns);
	if (!count_wait(thread->process, KIND_BINDER, call->code, call->interface_id, start_ns,
			now_ns))
		return;
	done = (struct call_done_record){
		.head = record_head(thread, RECORD_CALL_DONE, now_ns, outcome),
		.call = *call,
		.error = error,
	};
	done.call.start_ns = start_ns;
	send_record(&done, sizeof(done));
}

static __always_inline void end_call(struct thread_slot *thread, enum outcome outcome,
				     enum call_error error)
{
	__u64 now_ns = bpf_ktime_get_ns();
	struct call_frame *call = innermost_call(thread);
	__u64 start_ns = call ? call->start_ns : 0;

	/* Popped before it is reported, or a sweep could find it open after its end. */
	pop_call(thread, call);
	if (call)
		report_call(thread, call, start_ns, now_ns, outcome, error);
}

/* Returns the calling thread, if the call is being timed. */
static __always_inline struct thread_slot *start_call(__u32 debug_id, __u32 to_pid, __u32 code,
						      __u64 interface_id)
{
	struct thread_slot *thread = own_thread();
	struct call_frame *call;
	__u64 depth;

	if (!thread)
		return NULL;
	/* Only a callback lets a waiting thread call again. */
	if (thread->depth && !thread->called_back)
		lose_call(thread);
	thread->called_back = 0;
	depth = thread->depth;
	barrier_var(depth);
	if (depth >= MAX_CALL_DEPTH) {
		thread->depth++;
		count_loss(LOSS_CALL_DEPTH);
		return NULL;
	}
	if (!depth)
		thread->call_jiffy = bpf_jiffies64();
	call = &thread->calls[depth];
	call->interface_id = interface_id;
	call->debug_id = debug_id;
	call->code = code;
	call->peer_pid = to_pid;
	call->peer_tid = 0;
	call->received_ns = 0;
	call->start_ns = bpf_ktime_get_ns();
	own_process(thread->process, call->start_ns);
	thread->depth++;
	wake_loop();
	return thread;
}

/* Runs in the server's thread. */
static __always_inline void txn_received(__u32 caller_tid, __u32 debug_id)
{
	struct thread_slot *thread = find_thread(caller_tid);
	struct call_frame *call = thread ? innermost_call(thread) : NULL;

	if (call && call->debug_id == debug_id) {
		call->peer_tid = current_tid();
		call->received_ns = bpf_ktime_get_ns();
	}
}

/*
 * An error names no call. It is the innermost one's, unless the thread is serving a callback and
 * has just sent another. A call to a dead or forbidden target is refused before any tracepoint
 * shows it, so it is counted here. Returns whether the error was a oneway call's.
 */
__noinline int call_failed(__u32 error)
{
	struct parcel_scratch *scratch = slot_at(&parcel_scratch, 0);
	struct thread_slot *thread = find_thread(current_tid());
	struct call_frame refused = { .start_ns = bpf_ktime_get_ns() };
	bool sending = find_parcel(ANY_CODE, 0);

	if (thread && thread->depth && !(thread->called_back && sending)) {
		end_call(thread, OUTCOME_FAILED, error);
		return 0;
	}
	if (!scratch || !sending)
		return 0;
	if (scratch->parcel.flags & TF_ONE_WAY) {
		note_refused_call();
		return 1;
	}
	refused.code = scratch->parcel.code;
	refused.interface_id = parcel_interface(scratch);
	thread = own_thread();
	if (thread)
		report_call(thread, &refused, refused.start_ns, refused.start_ns, OUTCOME_FAILED,
			    error);
	return 0;
}

static __always_inline void reply_received(void)
{
	struct thread_slot *thread = find_thread(current_tid());
	struct process_slot *process;

	if (!thread || !thread->depth)
		return;
	if (thread->depth != 1 || following || !is_within_tick(thread->call_jiffy)) {
		end_call(thread, OUTCOME_FINISHED, CALL_OK);
		return;
	}
	pop_call(thread, thread->calls);
	process = slot_at(&processes, thread->process);
	if (process)
		__sync_fetch_and_add(&process->waits[KIND_BINDER], 1);
}

static __always_inline void callback_received(void)
{
	struct thread_slot *thread = find_thread(current_tid());

	if (thread)
		thread->called_back = 1;
}

/* For each word that the driver hands to the current thread. Returns as call_failed() does. */
static __always_inline bool error_returned(__u32 command)
{
	/* The errors carry nothing, so their words are small. */
	if (command > BR_FROZEN_REPLY || command == BR_TRANSACTION_COMPLETE)
		return false;
	/* Or the compiler would make a tree of the tests, with the commonest words at its ends. */
	barrier_var(command);
	if (command == BR_DEAD_REPLY)
		return call_failed(CALL_DEAD);
	if (command == BR_FAILED_REPLY)
		return call_failed(CALL_FAILED);
	return command == BR_FROZEN_REPLY && call_failed(CALL_FROZEN);
}
