// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Sees input at the start of each seqpacket send, which works on every kernel. */

#include "input.h"

/* The kernel makes no send buffer smaller than this. */
#define SMALLEST_SEND_BUFFER 4096
#define MSG_OOB 1

/* The test by which sock_alloc_send_pskb() is about to return EAGAIN. */
static __always_inline bool send_will_block(__u64 sock_address)
{
	struct sock *sock = (struct sock *)sock_address;
	int queued = BPF_CORE_READ(sock, sk_wmem_alloc.refs.counter) - 1;

	return queued >= SMALLEST_SEND_BUFFER && queued >= BPF_CORE_READ(sock, sk_sndbuf);
}

/* NO_ADDRESS if the message's head is not in one piece. */
static __always_inline __u64 message_address(struct msghdr *header, __u32 size)
{
	struct iov_iter *iter;
	const struct iovec *vector;
	__u64 first[2];

	if (has_direct_registers() || !settings.verdicts) {
		struct syscall call = own_syscall();
		__u64 address = sent_buffer(&call);

		if (address != NO_ADDRESS || !settings.verdicts)
			return address;
	}
	iter = (void *)header + bpf_core_field_offset(header->msg_iter);
	if (bpf_core_field_exists(iter->ubuf) &&
	    BPF_CORE_READ(iter, iter_type) == bpf_core_enum_value(enum iter_type, ITER_UBUF))
		return (__u64)BPF_CORE_READ(iter, ubuf);
	if (bpf_core_field_exists(iter->iov))
		vector = BPF_CORE_READ(iter, iov);
	else
		vector = BPF_CORE_READ((struct iov_iter___new *)iter, __iov);
	bpf_probe_read_kernel(first, sizeof(first), vector);
	return first[1] >= size || first[1] >= INPUT_HEAD_BYTES ? first[0] : NO_ADDRESS;
}

static __always_inline __u32 send_flags(struct msghdr *header)
{
	if (has_direct_registers() || !settings.verdicts) {
		struct syscall call = own_syscall();

		if (is_sendto(&call))
			return syscall_argument(&call, 3);
		if (!settings.verdicts)
			return 0;
	}
	/* A control message can make the send fail, just as this flag does. */
	return BPF_CORE_READ(header, msg_flags) |
	       (BPF_CORE_READ(header, msg_controllen) ? MSG_OOB : 0);
}

/* The socket's own lock orders these stores before the app's reads. */
static __always_inline void written_before_send(const struct send *send)
{
	struct input_event *entry = event_written(send, 0);

	if (entry)
		WRITE_ONCE(entry->seq, send->message.seq);
}

static __always_inline void finish_before_send(const struct send *send)
{
	struct input_event *entry = event_with_seq(send, send->message.seq);
	struct input_event event;
	__u64 now_ns;

	own_channel(send->channel, entry);
	if (entry && send->blocked) {
		entry->finish_blocked = 1;
	} else if (entry) {
		event = *entry;
		/* The clock's read barrier keeps the copy before the stores. */
		now_ns = bpf_ktime_get_ns();
		WRITE_ONCE(entry->start_ns, 0);
		WRITE_ONCE(entry->seq, 0);
		report_event(send->channel, &event, send->message.time_ns, now_ns);
	}
}

SEC("kprobe")
int on_seqpacket_send(void *context)
{
	struct kprobe_args args = kprobe_args(context);
	struct msghdr *header = (struct msghdr *)args.arg[1];
	__u64 socket = args.arg[0];
	__u32 size = args.arg[2];
	enum writer writer = WRITER_OTHER;
	union input_head head = {};
	struct send send = {};
	bool from_server;

	send.channel = find_channel(socket, &send.index);
	if (!send.channel && !(writer = who_writes(size)))
		return 0;
	read_message(&send, &head, message_address(header, size), size);
	if (!send.channel) {
		send.index = discover_channel(socket, writer, send_flags(header), &head,
					      send.message.type);
		send.channel = slot_at(&channels, send.index);
		if (!send.index || !send.channel)
			return 0;
	}
	from_server = socket == send.channel->server_socket;
	if (!is_expected(&send, from_server))
		return 0;
	send.blocked = send_will_block(from_server ? send.channel->server_sock
						   : send.channel->client_sock);
	if (from_server)
		written_before_send(&send);
	else if (send_flags(header) & MSG_OOB)
		count_loss(LOSS_INPUT_MESSAGE);
	else
		finish_before_send(&send);
	return 0;
}
