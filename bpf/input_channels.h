// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Finding input channels among the device's sockets, and seeing them close. */

#include "input_message.h"
#include "tracking.h"

#define INPUT_SEND_FLAGS 0x4040 /* MSG_DONTWAIT | MSG_NOSIGNAL */

__u32 dispatcher_pid;
__u32 channel_cells[LOOKUP_SOCKET_CELLS];
/* Set by user space if closes cannot be seen: then an address proves nothing. */
__u32 closes_unseen;

static __always_inline __u32 socket_inode(struct socket *socket)
{
	struct socket_alloc *pair = CONTAINER(socket, struct socket_alloc, socket);

	return BPF_CORE_READ(pair, vfs_inode.i_ino);
}

static __always_inline __u32 *channel_cell(__u64 socket)
{
	return &channel_cells[lookup_socket_cell(socket)];
}

/* The open channel that has this socket as either end, and its index; or NULL and 0. */
static __always_inline struct channel_slot *find_channel(__u64 socket, __u32 *index)
{
	__u32 cell = *channel_cell(socket);
	__u32 found = cell - LOOKUP_ONE_KEY;
	struct channel_slot *channel;

	*index = 0;
	if (!cell)
		return NULL;
	if (found >= LOOKUP_ONE_KEY || closes_unseen)
		found = index_find(&channel_by_inode, socket_inode((struct socket *)socket));
	channel = slot_at(&channels, found);
	if (!channel || channel->closed_ns ||
	    (channel->server_socket != socket && channel->client_socket != socket))
		return NULL;
	*index = found;
	return channel;
}

enum writer {
	WRITER_OTHER,
	WRITER_SYSTEM_SERVER,
	WRITER_DISPATCHER,
};

/* A comm is 16 bytes, which this name fills. */
static __always_inline bool is_named_dispatcher(bool direct)
{
	const union {
		char text[COMM_BYTES];
		__u64 word[2];
	} name = { "InputDispatcher" };
	__u64 comm[2];

	if (direct) {
		const __u64 *own = (void *)bpf_get_current_task_btf()->comm;

		return own[0] == name.word[0] && own[1] == name.word[1];
	}
	bpf_get_current_comm(comm, sizeof(comm));
	return comm[0] == name.word[0] && comm[1] == name.word[1];
}

/* The one test that vsync and sensor events pay for. It lets all through that who_writes() names.
 */
static __always_inline bool may_open_channel(__u32 size)
{
	return input_is_key_size(size) ? is_named_dispatcher(true) : input_is_event_size(size);
}

/* Decides without reading the message. */
static __always_inline enum writer who_writes(__u32 size)
{
	struct task_struct *task;
	char comm[COMM_BYTES];

	if (!input_is_event_size(size) || current_uid() >= FIRST_APP_UID)
		return WRITER_OTHER;
	if (is_named_dispatcher(settings.direct))
		return WRITER_DISPATCHER;
	if (input_is_key_size(size))
		return WRITER_OTHER;
	if (current_pid() == dispatcher_pid)
		return WRITER_SYSTEM_SERVER;
	task = current_task();
	BPF_CORE_READ_INTO(&comm, task, group_leader, comm);
	return COMM_IS(comm, "system_server") ? WRITER_SYSTEM_SERVER : WRITER_OTHER;
}

__noinline int open_channel(__u64 socket_address)
{
	struct socket *server = (struct socket *)socket_address;
	struct sock *sock = BPF_CORE_READ(server, sk);
	struct sock *peer = BPF_CORE_READ((struct unix_sock *)sock, peer);
	struct socket *client = BPF_CORE_READ(peer, sk_socket);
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
	channel->client_socket = (__u64)client;
	channel->server_sock = (__u64)sock;
	channel->client_sock = (__u64)peer;
	channel->dispatcher_pid = current_pid();
	lookup_cache_add(channel_cell(socket_address), index);
	lookup_cache_add(channel_cell((__u64)client), index);
	channel->client_inode = socket_inode(client);
	channel->server_inode = socket_inode(server);
	if (index_add(&channel_by_inode, channel->server_inode, index) &&
	    index_add(&channel_by_inode, channel->client_inode, index))
		return (int)index;
	/* With only one end known, no FINISHED would ever be seen. */
	channel->closed_ns = bpf_ktime_get_ns();
	count_loss(LOSS_CHANNELS);
	return 0;
}

/* Other threads of system_server write events too, but also what they forward to the IME. */
static __always_inline __u32 discover_channel(__u64 socket, enum writer writer, __u32 send_flags,
					      const union input_head *head, __u8 type)
{
	if (type >= INPUT_FINISHED || (send_flags & INPUT_SEND_FLAGS) != INPUT_SEND_FLAGS)
		return 0;
	if (writer != WRITER_DISPATCHER && input_may_be_for_ime(head, type))
		return 0;
	/* Android's dispatcher is never root. One that is, such as doctor's, does not displace it.
	 */
	if (writer == WRITER_DISPATCHER && (current_uid() || !dispatcher_pid))
		dispatcher_pid = current_pid();
	return open_channel(socket);
}

/* Android drops a channel's deadlines when either end goes. User space ends its events. */
SEC("kprobe")
int on_socket_release(void *context)
{
	__u64 socket = kprobe_args(context).arg[0];
	__u32 index;
	struct channel_slot *channel = find_channel(socket, &index);
	struct task_struct *task = current_task();
	__u64 now_ns;

	if (!channel)
		return 0;
	now_ns = bpf_ktime_get_ns();
	if (socket == channel->client_socket && !channel->pid &&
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

/* Run by user space before it believes a slow event: a close could have gone unseen. */
SEC("raw_tp")
int channel_is_open(struct bpf_raw_tracepoint_args *context)
{
	struct channel_slot *channel = slot_at(&channels, context->args[0]);
	struct socket *server = channel ? (struct socket *)channel->server_socket : NULL;
	struct sock *sock = BPF_CORE_READ(server, sk);

	return channel && sock && socket_inode(server) == channel->server_inode &&
	       !BPF_CORE_READ(sock, sk_shutdown);
}
