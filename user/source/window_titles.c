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
#define TIMEOUT_NS (5 * SECOND)

struct dump_request {
	uint32_t dispatcher_pid;
	bool succeeded;
	struct input_dump dump;
};

struct window_titles {
	struct job *job;
	uint64_t requested_ns;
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

static void run_dumpsys(void *data)
{
	struct dump_request *request = data;
	struct buffer text = { 0 };

	read_program((char *[]){ DUMPSYS, "input", NULL }, TIMEOUT_NS, MAX_INPUT_DUMP_BYTES, &text);
	if (text.length) {
		read_input_dump(text.data, &request->dump);
		find_inodes(&request->dump, request->dispatcher_pid);
		request->succeeded = request->dump.count;
	}
	buffer_free(&text);
}

struct window_titles *window_titles_new(void)
{
	struct window_titles *titles;

	if (access(DUMPSYS, X_OK))
		return NULL;
	titles = allocate(sizeof(*titles));
	/* dumpsys passes its priority on to the binder thread that serves it. */
	titles->job = job_new(run_dumpsys, allocate(sizeof(struct dump_request)), JOB_NORMAL);
	return titles;
}

void window_titles_free(struct window_titles *titles)
{
	if (titles)
		job_free(titles->job);
	free(titles);
}

static const struct dumped_channel *find_channel(const struct input_dump *dump, uint32_t inode)
{
	for (size_t i = 0; i < dump->count; i++) {
		if (dump->channels[i].inode == inode)
			return &dump->channels[i];
	}
	return NULL;
}

void window_titles_annotate(struct window_titles *titles, struct fact *fact,
			    uint32_t dispatcher_pid)
{
	struct dump_request *request = job_data(titles->job);
	const struct dumped_channel *channel;

	if (request && request->succeeded) {
		titles->known.count = request->dump.count;
		memcpy(titles->known.channels, request->dump.channels,
		       request->dump.count * sizeof(*request->dump.channels));
		request->succeeded = false;
	}
	channel = find_channel(&titles->known, fact->wait.key.owner);
	if (channel) {
		COPY_TEXT(fact->wait.input.window, channel_title(channel));
		fact->wait.limit_ns = channel->limit_ns;
	}
	if (!request || fact->type != FACT_OPEN ||
	    fact->ts_ns < fact->wait.start_ns + WORTH_A_DUMP_NS)
		return;
	/* A dump that was taken during this wait has said all there is to say about it. */
	if (titles->requested_ns &&
	    (fact->ts_ns < titles->requested_ns + (channel ? DUMP_VALID_NS : DUMP_GAP_NS) ||
	     titles->requested_ns > fact->wait.start_ns))
		return;
	titles->requested_ns = fact->ts_ns;
	request->dispatcher_pid = dispatcher_pid;
	job_start(titles->job);
}
