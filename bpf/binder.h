// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Synchronous binder calls, from the call to the moment the caller reads the reply. */

#include "parcel.h"
#include "timers.h"
#include "tracking.h"

#define BR_REPLY 0x80407203
#define BR_DEAD_REPLY 0x7205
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

/* The thread's innermost outgoing call, as the driver has it: incoming ones lie above it. */
static __always_inline struct binder_transaction *outgoing_transaction(struct binder_thread *owner)
{
	struct binder_transaction *transaction = BPF_CORE_READ(owner, transaction_stack);

	if (transaction && BPF_CORE_READ(transaction, from) != owner)
		transaction = BPF_CORE_READ(transaction, to_parent);
	return transaction;
}

static __always_inline void report_call(const struct thread_slot *thread,
					const struct call_frame *call, __u64 now_ns,
					enum outcome outcome, enum call_error error)
{
	struct call_done_record done;

	if (!count_wait(thread->process, KIND_BINDER, call->code, call->interface_id,
			call->start_ns, now_ns))
		return;
	done = (struct call_done_record){
		.head = record_head(thread, RECORD_CALL_DONE, now_ns, outcome),
		.call = *call,
		.error = error,
	};
	send_record(&done, sizeof(done));
}

static __always_inline void end_call(struct thread_slot *thread, enum outcome outcome,
				     enum call_error error)
{
	struct call_frame *call = innermost_call(thread);
	__u64 now_ns = bpf_ktime_get_ns();

	/* Popped before it is reported, or a sweep could find it open after its end. */
	thread->depth--;
	if (call)
		report_call(thread, call, now_ns, outcome, error);
}

SEC("raw_tp/binder_transaction")
int on_binder_transaction(struct bpf_raw_tracepoint_args *context)
{
	struct binder_transaction *transaction = (void *)context->args[1];
	struct parcel_scratch *scratch;
	struct binder_thread *caller;
	struct thread_slot *thread;
	struct call_frame *call;
	bool reply = context->args[0];
	__u64 depth;
	__u32 code;

	if (reply)
		return 0;
	code = BPF_CORE_READ(transaction, code);
	/* A oneway call has no `from`, and no reply that would end a wait. */
	caller = BPF_CORE_READ(transaction, from);
	if (is_timer_code(code))
		note_timer_call(BPF_CORE_READ(transaction, to_proc, pid), code, !caller);
	thread = caller ? own_thread() : NULL;
	scratch = thread ? slot_at(&parcel_scratch, 0) : NULL;
	if (!scratch)
		return 0;
	if (thread->depth && thread->binder_thread == (__u64)caller &&
	    !BPF_CORE_READ(caller, transaction_stack)) {
		thread->depth = 0;
		count_loss(LOSS_CALL_END);
	}
	thread->binder_thread = (__u64)caller;
	depth = thread->depth;
	if (depth >= MAX_CALL_DEPTH) {
		thread->depth++;
		count_loss(LOSS_CALL_DEPTH);
		return 0;
	}
	call = &thread->calls[depth];
	*call = (struct call_frame){
		.start_ns = bpf_ktime_get_ns(),
		.debug_id = BPF_CORE_READ(transaction, debug_id),
		.code = code,
		.peer_pid = BPF_CORE_READ(transaction, to_proc, pid),
	};
	if (find_parcel(call->code, 0))
		call->interface_id = parcel_interface(scratch);
	else
		count_loss(LOSS_INTERFACE);
	own_process(thread->process, call->start_ns);
	thread->depth++;
	return 0;
}

SEC("raw_tp/binder_transaction_received")
int on_binder_received(struct bpf_raw_tracepoint_args *context)
{
	struct binder_transaction *transaction = (void *)context->args[0];
	struct binder_thread *caller = BPF_CORE_READ(transaction, from);
	struct thread_slot *thread = caller ? find_thread(BPF_CORE_READ(caller, pid)) : NULL;
	struct call_frame *call = thread ? innermost_call(thread) : NULL;

	if (call && !call->taken_ns) {
		call->peer_tid = current_tid();
		call->taken_ns = bpf_ktime_get_ns();
	}
	return 0;
}

/* A call to a dead or forbidden target is refused before binder_transaction would fire. */
static __always_inline void count_refused_call(enum call_error error)
{
	struct parcel_scratch *scratch = slot_at(&parcel_scratch, 0);
	struct call_frame call = { .start_ns = bpf_ktime_get_ns() };
	struct thread_slot *thread;

	if (!scratch || !find_parcel(ANY_CODE, 0) || (scratch->parcel.flags & TF_ONE_WAY))
		return;
	call.code = scratch->parcel.code;
	call.interface_id = parcel_interface(scratch);
	thread = own_thread();
	if (thread)
		report_call(thread, &call, call.start_ns, OUTCOME_FAILED, error);
}

/* An error names no call. It is the innermost one's if the driver has let go of that. */
__noinline int call_failed(__u32 error)
{
	struct thread_slot *thread = find_thread(current_tid());

	if (thread && thread->depth) {
		struct binder_transaction *open =
			outgoing_transaction((struct binder_thread *)thread->binder_thread);
		struct call_frame *call = innermost_call(thread);

		if (!call || !open || (__u32)BPF_CORE_READ(open, debug_id) != call->debug_id) {
			end_call(thread, OUTCOME_FAILED, error);
			return 0;
		}
	}
	count_refused_call(error);
	return 0;
}

SEC("raw_tp/binder_return")
int on_binder_return(struct bpf_raw_tracepoint_args *context)
{
	__u32 command = context->args[0];

	if (command == BR_REPLY) {
		struct thread_slot *thread = find_thread(current_tid());

		if (thread && thread->depth)
			end_call(thread, OUTCOME_FINISHED, CALL_OK);
	} else if (command == BR_DEAD_REPLY) {
		call_failed(CALL_DEAD);
	} else if (command == BR_FAILED_REPLY) {
		call_failed(CALL_FAILED);
	} else if (command == BR_FROZEN_REPLY) {
		call_failed(CALL_FROZEN);
	}
	return 0;
}
