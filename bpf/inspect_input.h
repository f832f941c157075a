// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* As inspect.h, for input events that were written before the probes came, and still lie unread. */

#include "input.h"
#include "inspect.h"

#define EVENTS_SEARCHED_FOR_A_TIME 8

struct unread_result unread_result;

static __always_inline struct input_message queued_message(struct sk_buff *buffer)
{
	__u32 size = BPF_CORE_READ(buffer, len);
	union input_head head = {};
	__u64 wanted = size;

	barrier_var(wanted);
	if (wanted > INPUT_HEAD_BYTES)
		wanted = INPUT_HEAD_BYTES;
	if (bpf_probe_read_kernel(&head, wanted, BPF_CORE_READ(buffer, data)))
		return (struct input_message){ .type = INPUT_INVALID };
	return input_message_parse(&head, size);
}

/* The first event is the one reported. Later ones can only give it a time. */
__noinline int note_queued_event(__u64 buffer)
{
	struct input_message message;

	if (!settings.verdicts)
		return 0;
	message = queued_message((struct sk_buff *)buffer);
	if (message.type >= INPUT_FINISHED)
		return 0;
	unread_result.event_ns = message.time_ns;
	if (unread_result.seq)
		return 1;
	unread_result.time_is_own = message.time_ns != 0;
	unread_result.seq = message.seq;
	unread_result.type = message.type;
	unread_result.android10 = message.android10;
	return 1;
}

/* Returns whether the descriptor has an unread event that the probes do not know. */
__noinline int inspect_unread(__u64 task_address, __u32 fd)
{
	const __u32 type_bits = 0170000, socket_type = 0140000, af_unix = 1, seqpacket = 5;
	struct socket *server;
	struct sk_buff *buffer;
	struct file *file;
	struct sock *sock;
	__u32 channel, queue;

	if (!settings.verdicts)
		return 0;
	file = file_at((struct task_struct *)task_address, fd);
	if (!file || (BPF_CORE_READ(file, f_inode, i_mode) & type_bits) != socket_type)
		return 0;
	server = BPF_CORE_READ(file, private_data);
	sock = BPF_CORE_READ(server, sk);
	queue = BPF_CORE_READ(sock, sk_receive_queue.qlen);
	if (!queue || BPF_CORE_READ(sock, __sk_common.skc_family) != af_unix ||
	    BPF_CORE_READ(sock, sk_type) != seqpacket || BPF_CORE_READ(sock, sk_shutdown))
		return 0;
	server = BPF_CORE_READ((struct unix_sock *)sock, peer, sk_socket);
	unread_result = (struct unread_result){
		.queue = queue,
		.fd = fd,
		.server_inode = socket_inode(server),
		.creator_pid = BPF_CORE_READ(sock, sk_peer_pid, numbers[0].nr),
	};
	buffer = BPF_CORE_READ(sock, sk_receive_queue.next);
	for (__u32 i = 0; i < EVENTS_SEARCHED_FOR_A_TIME && i < queue; i++) {
		if (!note_queued_event((__u64)buffer) || unread_result.event_ns)
			break;
		buffer = BPF_CORE_READ(buffer, next);
	}
	channel = index_find(&channel_by_inode, unread_result.server_inode);
	if (channel && find_event(channel, unread_result.seq) >= 0)
		unread_result.seq = 0;
	return unread_result.seq != 0;
}

/*
 * Arguments: pid, first descriptor, and how many to look at, up to FDS_PER_QUERY. It stops at the
 * first find. Returns the descriptor to go on from, or 0 after the last.
 */
SEC("raw_tp")
int find_unread_input(struct bpf_raw_tracepoint_args *context)
{
	struct task_struct *task = task_by_tid(context->args[0]);
	__u32 fd = context->args[1], end = fd + context->args[2];

	unread_result.seq = 0;
	if (!task)
		return 0;
	for (int i = 0; i < FDS_PER_QUERY && fd < end; i++) {
		if (inspect_unread((__u64)task, fd++))
			break;
	}
	return fd < BPF_CORE_READ(task, files, fdt, max_fds) ? (int)fd : 0;
}
