// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * The portable way to see binder: the classic tracepoints' records, which the Rust driver has too
 * and which need no BTF. They name a call only by its id, so pending transactions are kept by id.
 */

#include "binder.h"

#define BR_TRANSACTION 0x80407202
#define BR_TRANSACTION_SEC_CTX 0x80487202
#define BR_REPLY 0x80407203
#define BR_NOOP 0x720c
#define BR_SPAWN_LOOPER 0x720d
/* The last of the words that carry nothing. But for those two, they tell how a call has fared. */
#define BR_TRANSACTION_PENDING_FROZEN 0x7214

/* Returning 0 would hide the event from every other perf user, such as simpleperf. */
#define PASS_ON 1
#define SENDING_THREADS 512

DEFINE_MAPPED_ARRAY(pending_txns, PENDING_SETS, struct pending_set);
/* At tid % SENDING_THREADS: a oneway call that the driver has yet to accept or refuse. */
static struct sending {
	__u32 tid;
	__u32 id;
} sending[SENDING_THREADS];

/* A record can be read in place only at an offset that is in the instruction. */
#define RETURN_IF_AT(at)                                                                 \
	if (offset == (at)) {                                                            \
		asm volatile("%0 = *(u32 *)(%1 + " #at ")" : "=r"(value) : "r"(record)); \
		return value;                                                            \
	}

/* The verifier knows the offset, and keeps one branch. */
static __always_inline __u32 trace_field(const char *record, enum trace_field field)
{
	__u32 offset = settings.trace_offsets[field];
	__u64 value = 0;

	RETURN_IF_AT(8)
	RETURN_IF_AT(12)
	RETURN_IF_AT(16)
	RETURN_IF_AT(20)
	RETURN_IF_AT(24)
	RETURN_IF_AT(28)
	RETURN_IF_AT(32)
	RETURN_IF_AT(36)
	bpf_probe_read_kernel(&value, sizeof(__u32), record + offset);
	return value;
}

/* Nothing ends a call whose server has died, so in a full set the oldest makes room. */
static __always_inline struct pending_txn *room_for_txn(__u32 id)
{
	struct pending_set *set = slot_at(&pending_txns, id % PENDING_SETS);
	struct pending_txn *oldest = set ? set->ways : NULL;

	for (int way = 1; oldest && oldest->id && way < PENDING_WAYS; way++) {
		if (set->ways[way].id < oldest->id)
			oldest = &set->ways[way];
	}
	return oldest;
}

static __always_inline struct pending_txn *find_txn(__u32 id)
{
	struct pending_set *set = slot_at(&pending_txns, id % PENDING_SETS);

	for (int way = 0; set && way < PENDING_WAYS; way++) {
		if (set->ways[way].id == id)
			return &set->ways[way];
	}
	return NULL;
}

/* Inlined, its buffers would lie below the other calls here, past the 512 bytes of stack. */
static __noinline __u64 recall_interface(__u32 code)
{
	return known_interface(code);
}

SEC("tracepoint/binder/binder_transaction")
int on_traced_transaction(void *record)
{
	struct pending_txn call = { .from_pid = current_pid(), .from_tid = current_tid() };
	struct parcel_scratch *scratch = slot_at(&parcel_scratch, 0);
	struct pending_txn *room;
	__u32 id, code;

	if (!scratch || trace_field(record, TRACE_REPLY))
		return PASS_ON;
	id = trace_field(record, TRACE_SENT_ID);
	code = trace_field(record, TRACE_CODE);
	call.to_pid = trace_field(record, TRACE_TO_PROC);
	call.oneway = trace_field(record, TRACE_FLAGS) & TF_ONE_WAY;
	if (is_timer_code(code))
		note_timer_call(call.to_pid, code, call.oneway);
	if (call.oneway) {
		call.bytes = find_parcel(code, TF_ONE_WAY) ? scratch->parcel.size : 0;
		sending[call.from_tid % SENDING_THREADS] = (struct sending){ call.from_tid, id };
	} else if (!start_call(id, call.to_pid, code,
			       recall_interface(code) ?: new_interface(code))) {
		return PASS_ON;
	}
	call.id = id;
	room = room_for_txn(id);
	if (room)
		*room = call;
	return PASS_ON;
}

SEC("tracepoint/binder/binder_transaction_received")
int on_traced_received(void *record)
{
	__u32 id = trace_field(record, TRACE_RECEIVED_ID);
	struct pending_txn *call = find_txn(id);

	if (!call)
		return PASS_ON;
	if (!call->oneway)
		txn_received(call->from_tid, id);
	call->id = 0;
	return PASS_ON;
}

/* A call that is refused before its tracepoint must not be taken for the thread's last one. */
static __always_inline void end_sending(__u32 command)
{
	__u32 tid = current_tid();
	struct sending *sent = &sending[tid % SENDING_THREADS];
	bool seen = sent->tid == tid;
	struct pending_txn *call;

	if (seen)
		sent->tid = 0;
	else if (command != BR_TRANSACTION_COMPLETE)
		index_remove(&last_timer_call, tid);
	call = error_returned(command) && seen ? find_txn(sent->id) : NULL;
	if (call)
		call->id = 0;
}

static __always_inline void traced_return(__u32 command)
{
	if (command == BR_REPLY)
		reply_received();
	else if (command == BR_TRANSACTION || command == BR_TRANSACTION_SEC_CTX)
		callback_received();
	else if (command <= BR_TRANSACTION_PENDING_FROZEN && command != BR_NOOP &&
		 command != BR_SPAWN_LOOPER)
		end_sending(command);
}

/* Its one argument is the command, in both drivers, so this most frequent event needs no record. */
SEC("raw_tp")
int on_raw_return(__u64 *args)
{
	traced_return(args[0]);
	return 0;
}

SEC("tracepoint/binder/binder_return")
int on_traced_return(void *record)
{
	traced_return(trace_field(record, TRACE_COMMAND));
	return PASS_ON;
}
