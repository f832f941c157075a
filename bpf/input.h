// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Input events, from the dispatcher's write to the app's FINISHED. */

#include "input_message.h"
#include "tracking.h"

#define INPUT_SEND_FLAGS 0x4040 /* MSG_DONTWAIT | MSG_NOSIGNAL */
#define INPUT_MIN_BYTES 16

__u32 dispatcher_pid;

static __always_inline __u32 socket_inode(struct socket *socket)
{
	struct socket_alloc *pair = CONTAINER(socket, struct socket_alloc, socket);

	return BPF_CORE_READ(pair, vfs_inode.i_ino);
}

/* The test by which sock_alloc_send_pskb() is about to return EAGAIN. */
static __always_inline bool send_will_block(struct socket *socket)
{
	struct sock *sock = BPF_CORE_READ(socket, sk);

	return BPF_CORE_READ(sock, sk_wmem_alloc.refs.counter) - 1 >=
	       BPF_CORE_READ(sock, sk_sndbuf);
}

static __always_inline long read_message_head(union input_head *head, struct msghdr *message,
					      __u32 size)
{
	struct iov_iter *iter = (void *)message + bpf_core_field_offset(message->msg_iter);
	__u64 wanted = size < INPUT_HEAD_BYTES ? size : INPUT_HEAD_BYTES;
	const struct iovec *vector;
	__u64 first[2];

	if (bpf_core_field_exists(iter->ubuf) &&
	    BPF_CORE_READ(iter, iter_type) == bpf_core_enum_value(enum iter_type, ITER_UBUF))
		return read_user(head, wanted, (__u64)BPF_CORE_READ(iter, ubuf));
	if (bpf_core_field_exists(iter->iov))
		vector = BPF_CORE_READ(iter, iov);
	else
		vector = BPF_CORE_READ((struct iov_iter___new *)iter, __iov);
	if (bpf_probe_read_kernel(first, sizeof(first), vector) || first[1] < wanted)
		return -1;
	return read_user(head, wanted, first[0]);
}

/* Other threads of system_server write events too, but also sensor data and keys for the IME. */
static __always_inline bool is_dispatched(const union input_head *head, __u8 type)
{
	struct task_struct *task = current_task();
	char comm[COMM_BYTES];

	bpf_get_current_comm(comm, sizeof(comm));
	if (COMM_IS(comm, "InputDispatcher")) {
		dispatcher_pid = current_pid();
		return true;
	}
	if (input_may_be_for_ime(head, type))
		return false;
	BPF_CORE_READ_STR_INTO(&comm, task, group_leader, comm);
	return current_pid() == dispatcher_pid || COMM_IS(comm, "system_server");
}

__noinline int open_channel(__u64 socket_address)
{
	struct socket *server = (struct socket *)socket_address;
	struct sock *sock = BPF_CORE_READ(server, sk);
	struct socket *client = BPF_CORE_READ((struct unix_sock *)sock, peer, sk_socket);
	struct channel_slot *channel;
	__u32 index;

	if (!client || BPF_CORE_READ(sock, sk_shutdown))
		return 0;
	index = slot_take(&free_channels, LOSS_CHANNELS);
	channel = slot_at(&channels, index);
	if (!index || !channel)
		return 0;
	channel->used = 1;
	channel->server_socket = socket_address;
	channel->dispatcher_pid = current_pid();
	channel->client_inode = socket_inode(client);
	channel->server_inode = socket_inode(server);
	if (index_add(&channel_by_inode, channel->server_inode, index) &&
	    index_add(&channel_by_inode, channel->client_inode, index))
		return (int)index;
	/* With only one end known, no answer would ever be seen. */
	channel->closed_ns = bpf_ktime_get_ns();
	count_loss(LOSS_CHANNELS);
	return 0;
}

/*
 * The first free entry, or the one with this seq; -1 if there is none. The dispatcher writes
 * under its lock and an app answers from one thread, so the entries need no lock of ours.
 */
__noinline int find_event(__u32 channel_index, __u32 seq)
{
	struct channel_slot *channel = slot_at(&channels, channel_index);

	for (int i = 0; channel && i < CHANNEL_EVENTS; i++) {
		if (*(volatile __u32 *)&channel->events[i].seq == seq)
			return i;
	}
	return -1;
}

static __always_inline struct input_event *event_with_seq(struct channel_slot *channel,
							  __u32 channel_index, __u32 seq)
{
	__u64 position;

	if (channel->events[0].seq == seq)
		return &channel->events[0];
	position = (__u32)find_event(channel_index, seq);
	if (position >= CHANNEL_EVENTS)
		return NULL;
	if (!seq && position >= channel->span)
		channel->span = position + 1;
	return &channel->events[position];
}

static __always_inline void event_written(struct channel_slot *channel, __u32 channel_index,
					  const struct input_message *message, bool blocked)
{
	__u64 now_ns = bpf_ktime_get_ns();
	struct input_event *event;

	if (blocked) {
		channel->full_ns = now_ns;
		return;
	}
	event = event_with_seq(channel, channel_index, 0);
	if (!event) {
		count_loss(LOSS_CHANNEL_EVENTS);
		return;
	}
	event->start_ns = now_ns;
	event->event_ns = message->time_ns;
	event->type = message->type;
	event->android10 = message->android10;
	event->answer_blocked = 0;
	__sync_fetch_and_add(&channel->open, 1);
	*(volatile __u32 *)&event->seq = message->seq;
}

static __always_inline void become_owner(struct channel_slot *channel)
{
	struct thread_slot *thread = slot_at(&threads, watch_thread(bpf_get_current_task()));

	channel->app_exit_ns = 0;
	channel->process = thread ? thread->process : 0;
	channel->pid = current_pid();
	channel->tid = current_tid();
}

static __always_inline void event_finished(struct channel_slot *channel, __u32 channel_index,
					   const struct input_message *message, bool blocked)
{
	struct input_event *event = event_with_seq(channel, channel_index, message->seq);
	struct input_done_record done;

	if (channel->tid != current_tid())
		become_owner(channel);
	if (!event)
		return;
	if (blocked) {
		event->answer_blocked = 1;
		return;
	}
	done.event = *event;
	done.queue = channel->open;
	done.head.ts_ns = bpf_ktime_get_ns();
	/* Freed before it is reported, or a sweep could find it open after its end. */
	*(volatile __u32 *)&event->seq = 0;
	__sync_fetch_and_add(&channel->open, -1);
	if (!count_wait(channel->process, KIND_INPUT, done.event.type, 0, done.event.start_ns,
			done.head.ts_ns))
		return;
	done.head = (struct record){ .ts_ns = done.head.ts_ns,
				     .pid = channel->pid,
				     .tid = channel->tid,
				     .type = RECORD_INPUT_DONE,
				     .process = channel->process };
	done.consume_ns = message->time_ns;
	done.full_ns = channel->full_ns;
	done.server_inode = channel->server_inode;
	send_record(&done, sizeof(done));
}

SEC("kprobe")
int on_seqpacket_send(void *context)
{
	struct kprobe_args args = kprobe_args(context);
	struct socket *socket = (struct socket *)args.arg[0];
	struct msghdr *header = (struct msghdr *)args.arg[1];
	__u32 size = args.arg[2];
	__u32 inode = socket_inode(socket);
	__u32 index = index_find(&channel_by_inode, inode);
	struct input_message message = { .type = INPUT_INVALID };
	struct channel_slot *channel;
	union input_head head = {};

	if (!index && (current_uid() >= FIRST_APP_UID || size < INPUT_MIN_BYTES ||
		       (BPF_CORE_READ(header, msg_flags) & INPUT_SEND_FLAGS) != INPUT_SEND_FLAGS))
		return 0;
	if (!read_message_head(&head, header, size))
		message = input_message_parse(&head, size);
	if (!index && message.type < INPUT_FINISHED && is_dispatched(&head, message.type))
		index = open_channel((__u64)socket);
	channel = slot_at(&channels, index);
	if (!index || !channel)
		return 0;

	if (inode == channel->server_inode) {
		if (message.type < INPUT_FINISHED)
			event_written(channel, index, &message, send_will_block(socket));
		else
			count_loss(LOSS_INPUT_MESSAGE);
	} else if (message.type == INPUT_FINISHED) {
		event_finished(channel, index, &message, send_will_block(socket));
	} else if (message.type != INPUT_TIMELINE) {
		channel->doubt_ns = bpf_ktime_get_ns();
		count_loss(LOSS_INPUT_MESSAGE);
	}
	return 0;
}

/* Android drops a channel's deadlines when either end goes. The frontend ends its events. */
SEC("kprobe")
int on_socket_release(void *context)
{
	__u32 inode = socket_inode((struct socket *)kprobe_args(context).arg[0]);
	__u32 index = index_find(&channel_by_inode, inode);
	struct channel_slot *channel = slot_at(&channels, index);
	struct task_struct *task = current_task();
	__u64 now_ns;

	if (!index || !channel || channel->closed_ns)
		return 0;
	now_ns = bpf_ktime_get_ns();
	if (inode == channel->client_inode && !channel->pid &&
	    current_pid() != channel->dispatcher_pid) {
		channel->process = index_find(&process_by_pid, current_pid());
		channel->pid = current_pid();
		channel->tid = current_pid();
	}
	if (channel->pid == current_pid() && (BPF_CORE_READ(task, flags) & PF_EXITING))
		channel->app_exit_ns = now_ns;
	channel->closed_ns = now_ns;
	return 0;
}

/* Run by the frontend before it believes a slow event: a close could have gone unseen. */
SEC("raw_tp")
int channel_is_open(struct bpf_raw_tracepoint_args *context)
{
	struct channel_slot *channel = slot_at(&channels, context->args[0]);
	struct socket *server = channel ? (struct socket *)channel->server_socket : NULL;
	struct sock *sock = BPF_CORE_READ(server, sk);

	return channel && sock && socket_inode(server) == channel->server_inode &&
	       !BPF_CORE_READ(sock, sk_shutdown);
}
