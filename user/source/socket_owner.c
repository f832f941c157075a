// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/socket_owner.h"

#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

#include "anrsnoop.skel.h"
#include "source/proc_read.h"
#include "util/job.h"
#include "util/system.h"

/* The job runs in real time, so it takes at most half of a CPU. */
#define STEP_NS (2 * MS)
#define STEP_PERIOD_NS (4 * MS)
/* Within the budget of proc_read(), whose time-outs would pause all other reads. */
#define SHORT_STEP_NS (250 * US)
#define FIRST_RETRY_NS (500 * MS)

enum search_state {
	SEARCH_IDLE,
	SEARCH_WANTED,
	SEARCH_RUNNING,
};

enum step_state {
	STEP_NONE,
	STEP_OFFERED,
	STEP_TAKEN,
};

struct search {
	enum search_state state;
	uint32_t client_inode, server_inode;
	uint32_t attempts;
	uint64_t retry_ns;
	uint64_t began_ns;
	bool has_client, has_server; /* the process being read */
	uint32_t best_pid;
	int best_rank;
	bool ambiguous;
};

struct socket_owners {
	struct search searches[MAX_CHANNELS];
	uint32_t running[MAX_CHANNELS];
	uint32_t running_count;
	bool wanted;
	bool searching;
	struct job *job;
	uint64_t next_step_ns;
	atomic_int step;
	/* These, and each running search's has_client and has_server, belong to a step. */
	DIR *processes;
	DIR *descriptors;
	long pid; /* -1 after the last */
	bool found_holder;
};

struct socket_owners *socket_owners_new(void)
{
	/* Never freed, because a blocked job can outlive everything else. */
	static struct socket_owners owners;

	return &owners;
}

void socket_owners_want(struct socket_owners *owners, const struct source *source, uint32_t channel)
{
	struct search *search = &owners->searches[channel];
	uint32_t inode = source->probes.channels[channel].client_inode;

	if (search->state == SEARCH_RUNNING)
		return;
	if (search->client_inode != inode)
		*search = (struct search){ .client_inode = inode };
	if (source->now_ns >= search->retry_ns) {
		search->state = SEARCH_WANTED;
		owners->wanted = true;
	}
}

bool socket_owners_is_orphan(struct socket_owners *owners, const struct source *source,
			     uint32_t channel)
{
	const struct channel_slot *slot = &source->probes.channels[channel];
	struct search *search = &owners->searches[channel];

	if (search->client_inode == slot->client_inode && search->state == SEARCH_IDLE &&
	    search->began_ns >= slot->app_exit_ns)
		return true;
	search->retry_ns = 0;
	socket_owners_want(owners, source, channel);
	return false;
}

bool socket_owners_busy(const struct socket_owners *owners)
{
	return owners->wanted || owners->searching;
}

static void begin(struct socket_owners *owners, const struct source *source)
{
	owners->wanted = false;
	owners->running_count = 0;
	owners->searching = true;
	owners->pid = 0;
	for (uint32_t i = 0; i < MAX_CHANNELS; i++) {
		struct search *search = &owners->searches[i];

		if (search->state != SEARCH_WANTED)
			continue;
		*search = (struct search){ .state = SEARCH_RUNNING,
					   .client_inode = search->client_inode,
					   .attempts = search->attempts,
					   .server_inode = source->probes.channels[i].server_inode,
					   .began_ns = source->now_ns };
		owners->running[owners->running_count++] = i;
	}
}

static void read_descriptor(struct socket_owners *owners, long fd)
{
	char name[24], target[32] = "";
	uint32_t inode;

	(void)snprintf(name, sizeof(name), "%ld", fd);
	if (readlinkat(dirfd(owners->descriptors), name, target, sizeof(target) - 1) < 0 ||
	    strncmp(target, "socket:[", 8) != 0)
		return;
	inode = strtoul(target + 8, NULL, 10);
	for (uint32_t i = 0; i < owners->running_count; i++) {
		struct search *search = &owners->searches[owners->running[i]];

		search->has_client |= inode == search->client_inode;
		search->has_server |= inode == search->server_inode;
	}
}

static void end_process(struct socket_owners *owners)
{
	closedir(owners->descriptors);
	owners->descriptors = NULL;
	for (uint32_t i = 0; i < owners->running_count; i++) {
		struct search *search = &owners->searches[owners->running[i]];

		owners->found_holder |= search->has_client;
		search->has_server &= search->has_client;
	}
}

static void begin_process(struct socket_owners *owners)
{
	char path[40];

	owners->processes = owners->processes ?: opendir("/proc");
	owners->pid = owners->processes ? next_numbered_entry(owners->processes) : -1;
	(void)snprintf(path, sizeof(path), "/proc/%ld/fd", owners->pid);
	if (owners->pid >= 0) {
		owners->descriptors = opendir(path);
	} else if (owners->processes) {
		closedir(owners->processes);
		owners->processes = NULL;
	}
}

/* Stops after a process that holds a channel. */
static void take_step(struct socket_owners *owners, uint64_t length_ns)
{
	uint64_t until_ns = monotonic_ns() + length_ns;
	int offered = STEP_OFFERED;
	long fd;

	if (!atomic_compare_exchange_strong(&owners->step, &offered, STEP_TAKEN))
		return;
	while (owners->pid >= 0 && !owners->found_holder && monotonic_ns() < until_ns) {
		if (!owners->descriptors)
			begin_process(owners);
		else if ((fd = next_numbered_entry(owners->descriptors)) >= 0)
			read_descriptor(owners, fd);
		else
			end_process(owners);
	}
	owners->step = STEP_NONE;
}

static void step_in_job(void *data)
{
	take_step(*(struct socket_owners **)data, STEP_NS);
}

static bool step_in_reader(void *data)
{
	take_step(*(struct socket_owners **)data, SHORT_STEP_NS);
	return true;
}

static void offer_step(struct socket_owners *owners, uint64_t now_ns)
{
	struct socket_owners **data;

	owners->next_step_ns = now_ns + STEP_PERIOD_NS;
	owners->step = STEP_OFFERED;
	owners->job = owners->job ?: job_new(step_in_job, allocate(sizeof(void *)), JOB_REALTIME);
	data = job_data(owners->job);
	if (data) {
		*data = owners;
		job_start(owners->job);
	}
}

/* A process that holds both ends has only inherited them. An app beats a go-between. */
static void rank_process(struct socket_owners *owners, const struct source *source)
{
	const struct probes_bpf *bpf = source->probes.bpf;

	for (uint32_t i = 0; i < owners->running_count; i++) {
		struct search *search = &owners->searches[owners->running[i]];

		if (search->has_client &&
		    owners->pid != source->probes.channels[owners->running[i]].dispatcher_pid &&
		    probes_run(bpf->progs.inspect_thread, owners->pid, 0, 0)) {
			int rank = 1 + 2 * !search->has_server +
				   (bpf->bss->thread_result.uid >= FIRST_APP_UID);

			if (rank >= search->best_rank) {
				search->ambiguous = rank == search->best_rank;
				search->best_rank = rank;
				search->best_pid = owners->pid;
			}
		}
		search->has_client = search->has_server = false;
	}
	owners->found_holder = false;
}

static bool finish(struct socket_owners *owners, struct source *source)
{
	const struct probes_bpf *bpf = source->probes.bpf;
	bool found = false;

	owners->searching = false;
	for (uint32_t i = 0; i < owners->running_count; i++) {
		struct channel_slot *channel = &source->probes.channels[owners->running[i]];
		struct search *search = &owners->searches[owners->running[i]];

		search->state = SEARCH_IDLE;
		search->retry_ns = source->now_ns + (FIRST_RETRY_NS << MIN(search->attempts, 8));
		search->attempts++;
		if (channel->client_inode != search->client_inode)
			continue;
		/* The known owner is dead, but it was not the only one to hold the channel. */
		if (channel->app_exit_ns && channel->app_exit_ns <= search->began_ns &&
		    search->best_pid) {
			channel->pid = channel->tid = channel->process = 0;
			channel->app_exit_ns = 0;
		}
		found |= channel->app_exit_ns != 0;
		if (search->ambiguous ||
		    !probes_run(bpf->progs.inspect_thread, search->best_pid, INSPECT_WATCH, 0) ||
		    SHARED(channel->pid))
			continue;
		channel->process = bpf->bss->thread_result.process;
		channel->pid = search->best_pid;
		channel->tid = search->best_pid;
		found = true;
	}
	return found;
}

bool socket_owners_step(struct socket_owners *owners, struct source *source)
{
	bool due = source->now_ns >= owners->next_step_ns;

	/* A real-time hog starves the job, but not this reader. */
	if (due && owners->step == STEP_OFFERED)
		proc_read(OWNER_SOCKET_SEARCH, step_in_reader, &owners, sizeof(void *));
	if (owners->step != STEP_NONE)
		return false;
	if (!owners->searching)
		begin(owners, source);
	if (owners->found_holder)
		rank_process(owners, source);
	if (owners->pid < 0)
		return finish(owners, source);
	if (due)
		offer_step(owners, source->now_ns);
	return false;
}
