// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/proc_read.h"

#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>

#include "util/job.h"
#include "util/system.h"

#define MAX_READERS 16
#define TIMEOUT_NS (3 * MS)
/* After a time-out nothing is read for a while, so that time-outs cannot add up. */
#define PAUSE_NS (20 * MS)

struct request {
	bool (*read)(struct request *request);
	struct process process;
	uint32_t tid;
	uint64_t address;
	uint32_t words[2];
	char text[PROC_STACK_BYTES];
	bool succeeded;
};

/* Never freed, because a blocked job can outlive everything else. */
static struct reader {
	struct job *job;
	uint32_t pid; /* of its latest request */
	bool timed_out;
} readers[MAX_READERS];
static uint64_t paused_until_ns;

static bool read_identity(struct request *request)
{
	struct process *process = &request->process;
	char status[1024];
	const char *uid;

	if (read_text(status, sizeof(status), "/proc/%u/status", process->pid) <= 0)
		return false;
	uid = strstr(status, "\nUid:");
	process->uid = uid ? strtoul(uid + strlen("\nUid:"), NULL, 10) : UNKNOWN_UID;
	read_text(process->name, sizeof(process->name), "/proc/%u/cmdline", process->pid);
	/* A kernel thread has only its short name. A dying process has lost its full one. */
	if (!process->name[0] && (process->pid == 2 || strstr(status, "\nPPid:\t2\n"))) {
		read_text(process->name, sizeof(process->name), "/proc/%u/comm", process->pid);
		process->name[strcspn(process->name, "\n")] = '\0';
	}
	return process->name[0];
}

static bool read_words(struct request *request)
{
	struct iovec here = { request->words, sizeof(request->words) };
	struct iovec there = { (void *)request->address, sizeof(request->words) };

	return process_vm_readv((pid_t)request->process.pid, &here, 1, &there, 1, 0) ==
	       sizeof(request->words);
}

static bool read_kernel_stack(struct request *request)
{
	return read_text(request->text, sizeof(request->text), "/proc/%u/stack", request->tid) > 0;
}

static void serve(void *data)
{
	struct request *request = data;

	request->succeeded = request->read(request);
}

static bool start(struct reader *reader)
{
	/* The kernel rations the highest class, and the others only stand in for the first. */
	if (!reader->job)
		reader->job = job_new(serve, allocate(sizeof(struct request)),
				      reader == readers ? JOB_DEADLINE : JOB_REALTIME);
	return reader->job;
}

void proc_read_start(void)
{
	start(&readers[0]);
}

static bool run_on(struct reader *reader, struct request *request)
{
	uint64_t deadline_ns = monotonic_ns() + TIMEOUT_NS;
	struct request *shared = job_data(reader->job);

	*shared = *request;
	reader->pid = request->process.pid;
	job_start(reader->job);
	if (!job_wait(reader->job, deadline_ns)) {
		reader->timed_out = true;
		paused_until_ns = deadline_ns + PAUSE_NS;
		return false;
	}
	*request = *shared;
	return request->succeeded;
}

static bool run(struct request *request)
{
	struct reader *idle = NULL;

	for (struct reader *reader = readers; reader < readers + MAX_READERS; reader++) {
		if (reader->timed_out) {
			const struct request *late = job_data(reader->job);
			bool same_process = reader->pid == request->process.pid;

			if (!late && same_process)
				return false;
			if (!late)
				continue;
			reader->timed_out = false;
			/* On a very slow machine a late name is the only one there will be. */
			if (same_process && late->read == read_identity &&
			    request->read == read_identity) {
				*request = *late;
				return request->succeeded;
			}
		}
		idle = idle ?: reader;
	}
	return idle && monotonic_ns() >= paused_until_ns && start(idle) && run_on(idle, request);
}

bool proc_read_words(uint32_t pid, uint64_t address, uint32_t words[2])
{
	struct request request = { .read = read_words, .process.pid = pid, .address = address };

	if (!address || !run(&request))
		return false;
	memcpy(words, request.words, sizeof(request.words));
	return true;
}

bool proc_read_identity(struct process *process)
{
	struct request request = { .read = read_identity, .process.pid = process->pid };

	if (!run(&request))
		return false;
	*process = request.process;
	return true;
}

bool proc_read_kernel_stack(uint32_t pid, uint32_t tid, char *text, size_t size)
{
	struct request request = { .read = read_kernel_stack, .process.pid = pid, .tid = tid };

	if (!run(&request))
		return false;
	copy_text(text, size, request.text);
	return true;
}
