// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * Sees input at the end of each send, through sock_send_length (Linux 6.3), which costs far less
 * than arm64's kprobe. By then the app may have sent FINISHED already. So each side first leaves
 * its mark and then looks for the other's, and an atomic exchange lets only one of them end the
 * event.
 */

#include "input.h"
#include "preempted_sends.h"

#define AF_UNIX 1
#define SOCK_SEQPACKET 5
#define EAGAIN 11
#define HANDLED_SENDS 4096

/* A FINISHED on a socket that is not known to be a channel yet. */
struct early_finish {
	__u64 consume_ns;
	__u64 end_ns;
	__u32 seq;
	__u32 pid;
	__u32 tid;
	__u32 process;
};

DEFINE_MAP(early_finishes, BPF_MAP_TYPE_LRU_HASH, 256, __u64, struct early_finish);

__u32 barrier_word;

/* BPF has no fence, but an exchange is one. It is not on the path of a known channel. */
static __always_inline void full_barrier(void)
{
	(void)__sync_lock_test_and_set(&barrier_word, 1);
}

/* Returns the channel, if it has been found meanwhile. */
static __always_inline __u32 note_early_finish(__u64 socket, const struct input_message *message)
{
	struct thread_slot *thread = own_thread();
	struct early_finish finish = { .consume_ns = message->time_ns,
				       .end_ns = bpf_ktime_get_ns(),
				       .seq = message->seq,
				       .pid = current_pid(),
				       .tid = current_tid(),
				       .process = thread ? thread->process : 0 };
	__u32 index;

	bpf_map_update_elem(&early_finishes, &socket, &finish, BPF_ANY);
	full_barrier();
	find_channel(socket, &index);
	return index;
}

/* For a channel's first event, which even its discovery can come after. */
static __always_inline void adopt_early_finish(const struct send *send)
{
	struct channel_slot *channel = send->channel;
	__u64 socket = channel->client_socket;
	struct early_finish *finish;

	full_barrier();
	finish = bpf_map_lookup_elem(&early_finishes, &socket);
	if (finish && finish->seq == send->message.seq) {
		channel->process = finish->process;
		channel->pid = finish->pid;
		channel->tid = finish->tid;
		channel->early_consume_ns = finish->consume_ns;
		channel->early_end_ns = finish->end_ns;
		channel->early_seq = finish->seq;
	}
	bpf_map_delete_elem(&early_finishes, &socket);
}

static __always_inline void claim_and_report(const struct send *send, struct input_event *entry,
					     __u64 consume_ns, __u64 end_ns)
{
	struct input_event event;

	if (__sync_val_compare_and_swap(&entry->seq, send->message.seq, 0) != send->message.seq)
		return;
	event = *entry;
	event.seq = send->message.seq;
	(void)__sync_lock_test_and_set(&entry->start_ns, 0);
	/* For a FINISHED that came first, the app's reading is the best start that is known. */
	if (event.start_ns > end_ns)
		event.start_ns = consume_ns && consume_ns < end_ns ? consume_ns : end_ns;
	report_event(send->channel, &event, consume_ns, end_ns);
}

static __always_inline void
written_after_send(const struct send *send, const union input_head *head, const struct sock *sock)
{
	struct channel_slot *channel = send->channel;
	struct input_event *entry = event_written(send, take_preemption_ns(head->time));

	if (!entry)
		return;
	/* The exchange puts the entry's fields before this side's mark, and that before its read.
	 */
	(void)__sync_lock_test_and_set(&entry->seq, send->message.seq);
	if (channel->early_seq != send->message.seq ||
	    __sync_lock_test_and_set(&channel->early_seq, 0) != send->message.seq)
		return;
	/* While the event lies unread, that FINISHED was a guess, which Android has ignored. */
	if (sock->sk_wmem_alloc.refs.counter <= 1)
		claim_and_report(send, entry, channel->early_consume_ns, channel->early_end_ns);
}

static __always_inline void finish_after_send(const struct send *send, const union input_head *head)
{
	struct channel_slot *channel = send->channel;
	struct input_event *entry = event_with_seq(send, send->message.seq);
	bool fast = entry == channel->events && is_within_tick(channel->first_jiffy);
	__u64 now_ns = fast ? channel->events[0].start_ns : take_preemption_ns(head->time) ?: bpf_ktime_get_ns();

	own_channel(channel, entry);
	if (send->blocked) {
		if (entry)
			entry->finish_blocked = 1;
		return;
	}
	if (!entry) {
		channel->early_consume_ns = send->message.time_ns;
		channel->early_end_ns = now_ns;
		(void)__sync_lock_test_and_set(&channel->early_seq, send->message.seq);
		entry = event_with_seq(send, send->message.seq);
	}
	if (entry)
		claim_and_report(send, entry, send->message.time_ns, now_ns);
}

SLOW_PATH int seqpacket_sent(struct sock *sock, __u64 socket, int result)
{
	struct send send = { .blocked = result == -EAGAIN };
	enum writer writer = WRITER_OTHER;
	union input_head head = {};
	struct syscall call;
	__u32 size;

	if (result < 0 && !send.blocked)
		return 0;
	send.channel = find_channel(socket, &send.index);
	size = send.blocked ? 0 : result;
	/* These are the sizes of a FINISHED. */
	if (!send.channel && !(writer = who_writes(size)) && size != 16 && size != 24)
		return 0;
	call = own_syscall();
	if (send.blocked)
		size = syscall_argument(&call, 2);
	read_message(&send, &head, sent_buffer(&call), size);
	if (!send.channel) {
		if (send.message.type == INPUT_FINISHED)
			send.index = note_early_finish(socket, &send.message);
		else if (writer && is_sendto(&call) && sock->__sk_common.skc_family == AF_UNIX)
			send.index = discover_channel(socket, writer, syscall_argument(&call, 3),
						      &head, send.message.type);
		send.channel = slot_at(&channels, send.index);
		if (!send.index || !send.channel)
			return 0;
		if (writer && socket == send.channel->server_socket &&
		    send.message.type < INPUT_FINISHED)
			adopt_early_finish(&send);
	}
	if (!is_expected(&send, socket == send.channel->server_socket))
		return 0;
	if (socket == send.channel->server_socket)
		written_after_send(&send, &head, sock);
	else
		finish_after_send(&send, &head);
	return 0;
}

static __always_inline void socket_sent(const __u64 *args)
{
	struct sock *sock = (struct sock *)args[0];
	/* Read once: the verifier searches all of the kernel's types at each load of a pointer. */
	__u64 socket = as_number(sock->sk_socket);

	if (*channel_cell(socket) || may_open_channel(args[1]))
		seqpacket_sent(sock, socket, (int)args[1]);
}

static __always_inline bool is_seqpacket(const __u64 *args)
{
	const struct sock *sock = (struct sock *)args[0];

	return sock && sock->sk_type == SOCK_SEQPACKET;
}

SEC("tp_btf/sock_send_length")
int on_socket_sent(__u64 *args)
{
	if (is_seqpacket(args))
		socket_sent(args);
	return 0;
}

/*
 * From Linux 7.0 a program can be preempted, as by the loop that it has just woken, and is skipped
 * on that CPU meanwhile. So there the second of these two does what the first has left undone.
 */
static __u32 handled_sends[HANDLED_SENDS];

SEC("tp_btf/sock_send_length")
int on_socket_sent_first(__u64 *args)
{
	__u32 tid = current_tid();

	if (!is_seqpacket(args))
		return 0;
	socket_sent(args);
	handled_sends[tid % HANDLED_SENDS] = tid;
	return 0;
}

SEC("tp_btf/sock_send_length")
int on_socket_sent_second(__u64 *args)
{
	__u32 tid = current_tid();

	if (!is_seqpacket(args))
		return 0;
	if (handled_sends[tid % HANDLED_SENDS] == tid)
		handled_sends[tid % HANDLED_SENDS] = 0;
	else
		socket_sent(args);
	return 0;
}
