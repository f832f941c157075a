// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/dispatcher_state.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "anrsnoop.skel.h"
#include "timers/window_limits.h"
#include "util/job.h"
#include "util/program.h"
#include "util/system.h"

/* A dump takes the dispatcher's lock. */
#define WORTH_A_DUMP_NS (500 * MS)
#define DUMP_GAP_NS (500 * MS)
#define GAP_AFTER_FAILURE_NS (10 * SECOND)
#define DUMP_TIMEOUT_NS (5 * SECOND)
/* In time for the first warning, and then for the breach. */
#define FIRST_DUMP_PERCENT 40
#define LAST_DUMP_NS (700 * MS)

struct dump_request {
	uint32_t dispatcher_pid;
	bool answered;
	struct input_dump dump;
};

struct dispatcher_state {
	const struct source *source;
	const struct rules *rules;
	struct job *job;
	uint64_t asked_ns;
	uint64_t dumped_ns; /* when the last dump that came was asked for */
	struct input_dump dump;
	struct window_limits limits;
};

/* Descriptors are reused, and inodes are not. */
static void find_inodes(struct input_dump *dump, uint32_t dispatcher_pid)
{
	for (size_t i = 0; i < dump->count; i++) {
		struct stat status;
		char path[64];

		(void)snprintf(path, sizeof(path), "/proc/%u/fd/%u", dispatcher_pid,
			       dump->channels[i].fd);
		if (dump->channels[i].name[0] && !stat(path, &status) && S_ISSOCK(status.st_mode))
			dump->channels[i].inode = status.st_ino;
	}
}

static void run_dumpsys(void *data)
{
	struct dump_request *request = data;
	struct buffer text = { 0 };

	read_program((char *[]){ DUMPSYS, "input", NULL }, DUMP_TIMEOUT_NS, MAX_INPUT_DUMP_BYTES,
		     &text);
	if (text.length) {
		read_input_dump(text.data, &request->dump);
		find_inodes(&request->dump, request->dispatcher_pid);
		request->answered = request->dump.count || request->dump.focused_applications[0];
	}
	buffer_free(&text);
}

static void ask(struct dispatcher_state *state, uint64_t now_ns)
{
	struct dump_request *request = job_data(state->job);
	uint64_t gap_ns = state->dumped_ns == state->asked_ns ? DUMP_GAP_NS : GAP_AFTER_FAILURE_NS;

	if (!request || request->answered || (state->asked_ns && now_ns < state->asked_ns + gap_ns))
		return;
	state->asked_ns = now_ns;
	request->dispatcher_pid = state->source->probes.bpf->bss->dispatcher_pid;
	job_start(state->job);
}

static void collect(struct dispatcher_state *state)
{
	struct dump_request *request = job_data(state->job);

	if (!request || !request->answered)
		return;
	request->answered = false;
	state->dump = request->dump;
	state->dumped_ns = state->asked_ns;
	window_limits_update(&state->limits, &state->dump, state->dumped_ns);
}

struct dispatcher_state *dispatcher_state_new(const struct source *source,
					      const struct rules *rules)
{
	struct dispatcher_state *state;

	if (access(DUMPSYS, X_OK))
		return NULL;
	state = allocate(sizeof(*state));
	state->source = source;
	state->rules = rules;
	state->limits.default_ns = default_input_limit_ns(rules);
	state->job = job_new(run_dumpsys, allocate(sizeof(struct dump_request)), JOB_NORMAL);
	ask(state, monotonic_ns());
	return state;
}

void dispatcher_state_free(struct dispatcher_state *state)
{
	if (!state)
		return;
	job_free(state->job);
	window_limits_free(&state->limits);
	free(state);
}

/* One dump after the wait's start, from `first_ns` of age on, and one just before its deadline. */
static void ask_if_due(struct dispatcher_state *state, const struct wait *wait, uint64_t first_ns,
		       uint64_t now_ns)
{
	uint64_t deadline_ns = wait->start_ns + (wait->limit_ns ?: state->limits.default_ns);
	uint64_t last_ns = deadline_ns - LAST_DUMP_NS;

	if (now_ns < wait->start_ns + WORTH_A_DUMP_NS)
		return;
	if ((state->asked_ns < wait->start_ns && now_ns >= wait->start_ns + first_ns) ||
	    (state->asked_ns + DUMP_GAP_NS < last_ns && now_ns >= last_ns && now_ns < deadline_ns))
		ask(state, now_ns);
}

static uint64_t first_dump_ns(const struct dispatcher_state *state, const struct wait *wait)
{
	return MIN(wait->limit_ns, state->limits.default_ns) * FIRST_DUMP_PERCENT / 100;
}

void dispatcher_state_annotate(struct dispatcher_state *state, struct fact *fact)
{
	struct wait *wait = &fact->wait;
	struct known_channel *channel;

	if (!state)
		return;
	collect(state);
	channel = window_limits_apply(&state->limits, wait);
	if (!state->rules->limit_ns[KIND_INPUT])
		wait->unreliable |= window_limits_disarm(&state->limits, channel, wait);
	if (fact->type != FACT_OPEN || wait->unreliable)
		return;
	if (channel && fact->ts_ns > wait->start_ns + wait->limit_ns)
		channel->overdue_ns = fact->ts_ns;
	/* The events behind an overdue one have no deadline. */
	if (!channel || fact->ts_ns > channel->overdue_ns + DUMP_GAP_NS)
		ask_if_due(state, wait, channel ? first_dump_ns(state, wait) : 0, fact->ts_ns);
}

const struct input_dump *dispatcher_state_follow(struct dispatcher_state *state,
						 const struct wait *wait, uint64_t *dumped_ns)
{
	if (!state)
		return NULL;
	collect(state);
	ask_if_due(state, wait, first_dump_ns(state, wait), state->source->now_ns);
	*dumped_ns = state->dumped_ns;
	return state->dumped_ns > wait->start_ns ? &state->dump : NULL;
}
