// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The cheap way to see binder: the C driver's own structs, read in place. */

#include "binder.h"

SEC("tp_btf/binder_transaction")
int on_binder_transaction(__u64 *args)
{
	struct binder_transaction *transaction = (void *)args[1];
	bool reply = args[0], oneway;
	__u64 interface_id;
	__u32 to_pid;

	if (reply || !transaction)
		return 0;
	/* Once, before the branches: see socket_sent(). */
	to_pid = transaction->to_proc->pid;
	/* No reply follows a oneway call, so it is no wait. */
	oneway = transaction->flags & TF_ONE_WAY;
	if (is_timer_code(transaction->code))
		note_timer_call(to_pid, transaction->code, oneway);
	if (oneway)
		return 0;
	interface_id = known_interface(transaction->code) ?: new_interface(transaction->code);
	start_call(transaction->debug_id, to_pid, transaction->code, interface_id);
	return 0;
}

SEC("tp_btf/binder_transaction_received")
int on_binder_received(__u64 *args)
{
	struct binder_transaction *transaction = (void *)args[0];
	struct binder_thread *caller;
	__u64 parent;

	if (!transaction)
		return 0;
	caller = transaction->from;
	/* A reply has no node. */
	if (!caller && !transaction->buffer->target_node) {
		reply_received();
		return 0;
	}
	parent = as_number(transaction->from_parent);
	barrier_var(parent);
	if (caller)
		txn_received(caller->pid, transaction->debug_id);
	/* Only a call made from within another can come to a thread that waits. */
	if (parent)
		callback_received();
	return 0;
}

SEC("tp_btf/binder_return")
int on_binder_return(__u64 *args)
{
	error_returned(args[0]);
	return 0;
}
