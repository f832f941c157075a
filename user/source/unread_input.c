// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/unread_input.h"

#include <string.h>

#include "anrsnoop.skel.h"
#include "source/thread_query.h"

/* As the probe believes no app that says it is the dispatcher. */
static bool has_dispatcher(const struct source *source, uint32_t pid)
{
	struct thread_result thread;
	uint32_t tid = pid;

	for (int i = 0; i < MAX_THREADS && inspect_thread(source, tid, 0, &thread) &&
			thread.uid < FIRST_APP_UID;
	     i++) {
		if (!strcmp(thread.comm, tid == pid ? "system_server" : "InputDispatcher"))
			return true;
		tid = thread.next_sibling;
	}
	return false;
}

/* system_server can keep a copy of the app's end, and an app beats a go-between. */
static void add_holder(const struct source *source, struct unread_input *input, uint32_t pid,
		       const struct unread_result *event)
{
	struct thread_result holder;
	int rank;

	if (pid == event->creator_pid || !inspect_thread(source, pid, 0, &holder))
		return;
	rank = 1 + (holder.uid >= FIRST_APP_UID);
	if (rank > input->rank)
		*input = (struct unread_input){ *event, pid, pid, rank };
	else if (rank == input->rank && pid != input->holder_pid)
		input->app_pid = 0;
}

void find_unread_input(const struct source *source, uint32_t pid, struct unread_input **list,
		       size_t *count)
{
	const struct probes_bpf *bpf = source->probes.bpf;
	uint32_t fd = 0;

	do {
		struct unread_result event;
		size_t at = 0;

		fd = probes_run(bpf->progs.find_unread_input, pid, fd, FDS_PER_QUERY);
		event = bpf->bss->unread_result;
		if (!event.seq || !has_dispatcher(source, event.creator_pid))
			continue;
		while (at < *count && (*list)[at].event.server_inode != event.server_inode)
			at++;
		if (at == *count) {
			*list = reallocate(*list, ++*count * sizeof(**list));
			(*list)[at] = (struct unread_input){ event, .holder_pid = pid };
		}
		add_holder(source, &(*list)[at], pid, &event);
	} while (fd);
}

bool is_still_unread(const struct source *source, struct unread_input *input)
{
	const struct probes_bpf *bpf = source->probes.bpf;
	const struct unread_result *now = &bpf->bss->unread_result;

	probes_run(bpf->progs.find_unread_input, input->holder_pid, input->event.fd, 1);
	if (now->seq != input->event.seq || now->server_inode != input->event.server_inode)
		return false;
	input->event.queue = now->queue;
	return true;
}
