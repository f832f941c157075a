// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/window_titles.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "android/input_dump.h"
#include "util/job.h"
#include "util/program.h"
#include "util/system.h"

/* A dump takes the dispatcher's lock. */
#define WORTH_A_DUMP_NS (500 * MS)
#define DUMP_GAP_NS (10 * SECOND)
#define DUMP_VALID_NS (60 * SECOND)
#define PATIENCE_NS (5 * SECOND)

struct dump_order {
	uint32_t dispatcher_pid;
	bool answered;
	struct input_dump dump;
};

struct windows {
	struct job *job;
	uint64_t asked_ns;
	struct input_dump known;
};

/* Descriptors are reused, and inodes are not. */
static void find_inodes(struct input_dump *dump, uint32_t dispatcher_pid)
{
	for (size_t i = 0; i < dump->count; i++) {
		struct stat status;
		char path[64];

		(void)snprintf(path, sizeof(path), "/proc/%u/fd/%u", dispatcher_pid,
			       dump->channels[i].fd);
		if (!stat(path, &status) && S_ISSOCK(status.st_mode))
			dump->channels[i].inode = status.st_ino;
	}
}

static void take_dump(void *data)
{
	struct dump_order *order = data;
	struct buffer text = { 0 };

	read_program((char *[]){ DUMPSYS, "input", NULL }, PATIENCE_NS, MAX_INPUT_DUMP_BYTES,
		     &text);
	if (text.length) {
		read_input_dump(text.data, &order->dump);
		find_inodes(&order->dump, order->dispatcher_pid);
		order->answered = order->dump.count;
	}
	buffer_free(&text);
}

struct windows *windows_new(void)
{
	struct windows *windows;

	if (access(DUMPSYS, X_OK))
		return NULL;
	windows = allocate(sizeof(*windows));
	/* dumpsys passes its priority on to the binder thread that serves it. */
	windows->job = job_new(take_dump, allocate(sizeof(struct dump_order)), JOB_NORMAL);
	return windows;
}

void windows_free(struct windows *windows)
{
	if (windows)
		job_free(windows->job);
	free(windows);
}

static const struct dumped_channel *find_channel(const struct input_dump *dump, uint32_t inode)
{
	for (size_t i = 0; i < dump->count; i++) {
		if (dump->channels[i].inode == inode)
			return &dump->channels[i];
	}
	return NULL;
}

void windows_annotate(struct windows *windows, struct fact *fact, uint32_t dispatcher_pid)
{
	struct dump_order *order = job_data(windows->job);
	const struct dumped_channel *channel;

	if (order && order->answered) {
		windows->known.count = order->dump.count;
		memcpy(windows->known.channels, order->dump.channels,
		       order->dump.count * sizeof(*order->dump.channels));
		order->answered = false;
	}
	channel = find_channel(&windows->known, fact->wait.key.owner);
	if (channel) {
		COPY_TEXT(fact->wait.input.window, channel_title(channel));
		fact->wait.limit_ns = channel->limit_ns;
	}
	if (!order || fact->type != FACT_OPEN ||
	    fact->ts_ns < fact->wait.start_ns + WORTH_A_DUMP_NS)
		return;
	/* A dump that was taken during this wait has said all there is to say about it. */
	if (windows->asked_ns &&
	    (fact->ts_ns < windows->asked_ns + (channel ? DUMP_VALID_NS : DUMP_GAP_NS) ||
	     windows->asked_ns > fact->wait.start_ns))
		return;
	windows->asked_ns = fact->ts_ns;
	order->dispatcher_pid = dispatcher_pid;
	job_start(windows->job);
}
