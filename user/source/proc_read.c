// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/proc_read.h"

#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>

#include "util/job.h"
#include "util/system.h"

#define MAX_READERS 16
#define TIMEOUT_NS (3 * MS)
#define BUDGET_NS (12 * MS)
/* After a time-out nothing is read for a while, so that time-outs cannot add up. */
#define PAUSE_NS (20 * MS)

struct request {
	bool (*read)(void *data);
	bool succeeded;
	_Alignas(uint64_t) char data[PROC_REQUEST_BYTES];
};

struct words_request {
	uint64_t address;
	uint32_t pid;
	uint32_t words[2];
};

struct kernel_stack_request {
	uint32_t tid;
	char text[PROC_STACK_BYTES];
};

/* Never freed, because a blocked job can outlive everything else. */
static struct reader {
	struct job *job;
	uint32_t pid; /* of its latest request */
	bool timed_out;
} readers[MAX_READERS];
static uint64_t paused_until_ns;
static uint64_t alarm_ns = NEVER, waited_ns;

static bool read_identity(void *data)
{
	struct process *process = data;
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

size_t read_memory(uint32_t pid, uint64_t address, void *to, size_t size)
{
	/* Android's heap pointers carry a tag in the top byte. */
	struct iovec here = { to, size }, there = { (void *)(address << 8 >> 8), size };
	ssize_t count = address ? process_vm_readv((pid_t)pid, &here, 1, &there, 1, 0) : 0;

	return MAX(count, 0);
}

static bool read_words(void *data)
{
	struct words_request *request = data;

	return read_memory(request->pid, request->address, request->words,
			   sizeof(request->words)) == sizeof(request->words);
}

static bool read_kernel_stack(void *data)
{
	struct kernel_stack_request *request = data;

	return read_text(request->text, sizeof(request->text), "/proc/%u/stack", request->tid) > 0;
}

static void serve(void *data)
{
	struct request *request = data;

	request->succeeded = request->read(request->data);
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

void proc_read_begin_pass(uint64_t next_alarm_ns)
{
	alarm_ns = next_alarm_ns;
	waited_ns = 0;
}

static bool may_wait(void)
{
	uint64_t now_ns = monotonic_ns();

	return now_ns >= paused_until_ns && now_ns + TIMEOUT_NS <= alarm_ns &&
	       waited_ns < BUDGET_NS;
}

static bool take_result(const struct request *request, void *data, size_t size)
{
	if (request->succeeded)
		memcpy(data, request->data, size);
	return request->succeeded;
}

static bool run_on(struct reader *reader, bool (*read)(void *data), void *data, size_t size)
{
	uint64_t start_ns = monotonic_ns(), deadline_ns = start_ns + TIMEOUT_NS;
	struct request *request = job_data(reader->job);

	request->read = read;
	memcpy(request->data, data, size);
	job_start(reader->job);
	if (job_wait(reader->job, deadline_ns)) {
		waited_ns += monotonic_ns() - start_ns;
		return take_result(request, data, size);
	}
	reader->timed_out = true;
	paused_until_ns = deadline_ns + PAUSE_NS;
	return false;
}

bool proc_read(uint32_t pid, bool (*read)(void *data), void *data, size_t size)
{
	struct reader *idle = NULL;

	for (struct reader *reader = readers; reader < readers + MAX_READERS; reader++) {
		if (reader->timed_out) {
			const struct request *late = job_data(reader->job);

			if (!late && reader->pid == pid)
				return false;
			if (!late)
				continue;
			reader->timed_out = false;
			/* On a very slow machine a late name is the only one there will be. */
			if (reader->pid == pid && late->read == read_identity &&
			    read == read_identity)
				return take_result(late, data, size);
		}
		idle = idle ?: reader;
	}
	if (!idle || size > PROC_REQUEST_BYTES || !may_wait() || !start(idle))
		return false;
	idle->pid = pid;
	return run_on(idle, read, data, size);
}

bool proc_read_words(uint32_t pid, uint64_t address, uint32_t words[2])
{
	struct words_request request = { .address = address, .pid = pid };

	if (!address || !proc_read(pid, read_words, &request, sizeof(request)))
		return false;
	memcpy(words, request.words, sizeof(request.words));
	return true;
}

bool proc_read_identity(struct process *process)
{
	struct process request = { .pid = process->pid };

	if (!proc_read(process->pid, read_identity, &request, sizeof(request)))
		return false;
	*process = request;
	return true;
}

bool proc_read_kernel_stack(uint32_t pid, uint32_t tid, char *text, size_t size)
{
	struct kernel_stack_request request = { .tid = tid };

	if (!proc_read(pid, read_kernel_stack, &request, sizeof(request)))
		return false;
	copy_text(text, size, request.text);
	return true;
}
