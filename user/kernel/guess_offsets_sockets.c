// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "kernel/guess_offsets_sockets.h"

#include <linux/sockios.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "guess_offsets.skel.h"
#include "kernel/kmem_snapshot.h"
#include "kernel/kprobe.h"

#define SOCKET_BYTES 512
#define SOCK_BYTES 2048
#define SOCKET_POINTERS 8

struct socket_pair {
	int fds[2];
	uint32_t send_buffer[2];
	uint32_t queued[2];
	uint64_t inode[2];
	struct kmem_snapshot sockets[2];
	struct kmem_snapshot socks[2];
};

/* Each end gets values that the other has not, and that are unlikely anywhere else. */
static void prepare_end(const struct guess_offsets_bpf *bpf, struct socket_pair *pair, int end)
{
	static const char message[] = "anrsnoop";
	socklen_t length = sizeof(uint32_t);
	int fd = pair->fds[end];
	struct stat status = { 0 };

	setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &(int){ 23456 + 1111 * end }, sizeof(int));
	getsockopt(fd, SOL_SOCKET, SO_SNDBUF, &pair->send_buffer[end], &length);
	for (int i = 0; i < 3 + 2 * end; i++)
		send(fd, message, sizeof(message), MSG_DONTWAIT);
	ioctl(fd, SIOCOUTQ, &pair->queued[end]);
	fstat(fd, &status);
	pair->inode[end] = status.st_ino;
	kmem_snapshot_read(bpf, &pair->sockets[end], bpf->bss->socket, SOCKET_BYTES);
}

static void take_socks(const struct guess_offsets_bpf *bpf, struct socket_pair *pair, long offset)
{
	for (int end = 0; end < 2; end++)
		kmem_snapshot_read(bpf, &pair->socks[end], value_at(&pair->sockets[end], offset, 8),
				   SOCK_BYTES);
}

static long find_sock(const struct guess_offsets_bpf *bpf, struct socket_pair *pair)
{
	for (long at = 0; at < SOCKET_POINTERS * 8L; at += 8) {
		take_socks(bpf, pair, at);
		if (find_in_both(pair->socks, pair->send_buffer[0], pair->send_buffer[1], 4) >= 0)
			return at;
	}
	return -1;
}

/* Closing one direction sets a different bit at each end. */
static long find_shutdown(const struct guess_offsets_bpf *bpf, struct socket_pair *pair, long sock)
{
	struct kmem_snapshot *before = allocate(sizeof(pair->socks));
	long found = -1;

	memcpy(before, pair->socks, sizeof(pair->socks));
	shutdown(pair->fds[0], SHUT_RD);
	take_socks(bpf, pair, sock);
	for (long at = 0; at < SOCK_BYTES && found < 0; at++) {
		if (!before[0].bytes[at] && !before[1].bytes[at] && pair->socks[0].bytes[at] == 1 &&
		    pair->socks[1].bytes[at] == 2)
			found = at;
	}
	free(before);
	return found;
}

static bool add_fields(const struct guess_offsets_bpf *bpf, struct socket_pair *pair,
		       struct layout *layout)
{
	const struct kmem_snapshot *sockets = pair->sockets, *socks = pair->socks;
	long sock = find_sock(bpf, pair);

	return layout_add(layout, "socket", "sk", sock, POINTER_FIELD) &&
	       layout_add(layout, "socket_alloc", "socket.state", 0, 4) &&
	       layout_add(layout, "socket_alloc", "vfs_inode.i_ino",
			  find_in_both(sockets, pair->inode[0], pair->inode[1], 8), 8) &&
	       layout_add(layout, "sock", "sk_sndbuf",
			  find_in_both(socks, pair->send_buffer[0], pair->send_buffer[1], 4), 4) &&
	       layout_add(layout, "sock", "sk_wmem_alloc.refs.counter",
			  find_in_both(socks, pair->queued[0] + 1, pair->queued[1] + 1, 4), 4) &&
	       layout_add(layout, "sock", "sk_socket",
			  find_in_both(socks, sockets[0].address, sockets[1].address, 8),
			  POINTER_FIELD) &&
	       layout_add(layout, "unix_sock", "peer",
			  find_in_both(socks, socks[1].address, socks[0].address, 8),
			  POINTER_FIELD) &&
	       layout_add(layout, "sock", "sk_shutdown", find_shutdown(bpf, pair, sock), 1);
}

void guess_offsets_sockets(struct guess_offsets_bpf *bpf, struct layout *layout)
{
	struct socket_pair *pair = allocate(sizeof(*pair));
	size_t count_before = layout->count;

	bpf->links.on_own_send = attach_kprobe(bpf->progs.on_own_send, SEQPACKET_SEND, 0);
	if (bpf->links.on_own_send &&
	    !socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, pair->fds)) {
		prepare_end(bpf, pair, 0);
		prepare_end(bpf, pair, 1);
		if (!add_fields(bpf, pair, layout))
			layout->count = count_before;
		close(pair->fds[0]);
		close(pair->fds[1]);
	}
	free(pair);
}
