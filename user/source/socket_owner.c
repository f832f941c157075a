// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/socket_owner.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "anrsnoop.skel.h"
#include "util/system.h"

#define STEP_NS (2 * MS)
#define FIRST_RETRY_NS (500 * MS)

enum search_state {
	SEARCH_IDLE,
	SEARCH_WANTED,
	SEARCH_RUNNING,
};

struct search {
	enum search_state state;
	uint32_t client_inode;
	uint32_t attempts;
	uint64_t retry_ns;
	uint64_t began_ns;
	bool has_client, has_server; /* the process being read */
	uint32_t best_pid;
	int best_rank;
	bool ambiguous;
};

struct holders {
	struct search searches[MAX_CHANNELS];
	uint32_t running[MAX_CHANNELS];
	uint32_t running_count;
	bool wanted;
	DIR *processes;
	DIR *descriptors;
	long pid;
};

struct holders *holders_new(void)
{
	return allocate(sizeof(struct holders));
}

void holders_free(struct holders *holders)
{
	if (holders && holders->descriptors)
		closedir(holders->descriptors);
	if (holders && holders->processes)
		closedir(holders->processes);
	free(holders);
}

void holders_want(struct holders *holders, const struct source *source, uint32_t channel)
{
	struct search *search = &holders->searches[channel];
	uint32_t inode = source->probes.channels[channel].client_inode;

	if (search->state == SEARCH_RUNNING)
		return;
	if (search->client_inode != inode)
		*search = (struct search){ .client_inode = inode };
	if (source->now_ns >= search->retry_ns) {
		search->state = SEARCH_WANTED;
		holders->wanted = true;
	}
}

bool holders_is_orphan(struct holders *holders, const struct source *source, uint32_t channel)
{
	const struct channel_slot *slot = &source->probes.channels[channel];
	struct search *search = &holders->searches[channel];

	if (search->client_inode == slot->client_inode && search->state == SEARCH_IDLE &&
	    search->began_ns >= slot->app_exit_ns)
		return true;
	search->retry_ns = 0;
	holders_want(holders, source, channel);
	return false;
}

bool holders_busy(const struct holders *holders)
{
	return holders->wanted || holders->processes;
}

static void begin(struct holders *holders, uint64_t now_ns)
{
	holders->wanted = false;
	holders->running_count = 0;
	holders->processes = opendir("/proc");
	for (uint32_t i = 0; i < MAX_CHANNELS && holders->processes; i++) {
		struct search *search = &holders->searches[i];

		if (search->state != SEARCH_WANTED)
			continue;
		*search = (struct search){ .state = SEARCH_RUNNING,
					   .client_inode = search->client_inode,
					   .attempts = search->attempts,
					   .began_ns = now_ns };
		holders->running[holders->running_count++] = i;
	}
}

static void read_descriptor(struct holders *holders, const struct source *source, long fd)
{
	char name[24], target[32] = "";
	uint32_t inode;

	(void)snprintf(name, sizeof(name), "%ld", fd);
	if (readlinkat(dirfd(holders->descriptors), name, target, sizeof(target) - 1) < 0 ||
	    strncmp(target, "socket:[", 8) != 0)
		return;
	inode = strtoul(target + 8, NULL, 10);
	for (uint32_t i = 0; i < holders->running_count; i++) {
		struct search *search = &holders->searches[holders->running[i]];

		search->has_client |= inode == search->client_inode;
		search->has_server |=
			inode == source->probes.channels[holders->running[i]].server_inode;
	}
}

/* A process that holds both ends has only inherited them. An app beats a go-between. */
static void rank_process(struct holders *holders, const struct source *source)
{
	const struct probes_bpf *bpf = source->probes.bpf;

	for (uint32_t i = 0; i < holders->running_count; i++) {
		struct search *search = &holders->searches[holders->running[i]];

		if (search->has_client &&
		    holders->pid != source->probes.channels[holders->running[i]].dispatcher_pid &&
		    probes_ask(bpf->progs.inspect_thread, holders->pid, 0, 0)) {
			int rank = 1 + 2 * !search->has_server +
				   (bpf->bss->thread_answer.uid >= FIRST_APP_UID);

			if (rank >= search->best_rank) {
				search->ambiguous = rank == search->best_rank;
				search->best_rank = rank;
				search->best_pid = holders->pid;
			}
		}
		search->has_client = search->has_server = false;
	}
}

static bool finish(struct holders *holders, struct source *source)
{
	const struct probes_bpf *bpf = source->probes.bpf;
	bool found = false;

	closedir(holders->processes);
	holders->processes = NULL;
	for (uint32_t i = 0; i < holders->running_count; i++) {
		struct channel_slot *channel = &source->probes.channels[holders->running[i]];
		struct search *search = &holders->searches[holders->running[i]];

		search->state = SEARCH_IDLE;
		search->retry_ns = source->now_ns + (FIRST_RETRY_NS << MIN(search->attempts, 8));
		search->attempts++;
		if (channel->client_inode != search->client_inode)
			continue;
		/* The one that answered is dead, but it was not the only one to hold the channel.
		 */
		if (channel->app_exit_ns && channel->app_exit_ns <= search->began_ns &&
		    search->best_pid) {
			channel->pid = channel->tid = channel->process = 0;
			channel->app_exit_ns = 0;
		}
		found |= channel->app_exit_ns != 0;
		if (search->ambiguous ||
		    !probes_ask(bpf->progs.inspect_thread, search->best_pid, INSPECT_WATCH, 0) ||
		    SHARED(channel->pid))
			continue;
		channel->process = bpf->bss->thread_answer.process;
		channel->pid = search->best_pid;
		channel->tid = search->best_pid;
		found = true;
	}
	return found;
}

bool holders_step(struct holders *holders, struct source *source)
{
	uint64_t until_ns = monotonic_ns() + STEP_NS;

	if (!holders->processes && holders->wanted)
		begin(holders, source->now_ns);
	while (holders->processes && monotonic_ns() < until_ns) {
		char path[40];
		long fd;

		if (!holders->descriptors) {
			holders->pid = next_numbered_entry(holders->processes);
			if (holders->pid < 0)
				return finish(holders, source);
			(void)snprintf(path, sizeof(path), "/proc/%ld/fd", holders->pid);
			holders->descriptors = opendir(path);
		} else if ((fd = next_numbered_entry(holders->descriptors)) >= 0) {
			read_descriptor(holders, source, fd);
		} else {
			closedir(holders->descriptors);
			holders->descriptors = NULL;
			rank_process(holders, source);
		}
	}
	return false;
}
