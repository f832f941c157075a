// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/proc_read.h"

#include <errno.h>
#include <semaphore.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>
#include <time.h>

#include "util/priority.h"
#include "util/system.h"

#define MAX_WORKERS 16
#define PATIENCE_NS (3 * MS)
/* After a time-out nothing is asked for a while, so that time-outs cannot add up. */
#define PAUSE_NS (20 * MS)

struct question {
	bool (*read)(struct question *question);
	struct process process;
	uint32_t tid;
	uint64_t address;
	uint32_t words[2];
	char text[PEEKED_STACK_BYTES];
	bool succeeded;
};

/* Static, because a blocked worker can outlive everything else. */
static struct worker {
	sem_t asked;
	sem_t answered;
	struct question question;
	bool started;
	bool left_behind;
} workers[MAX_WORKERS];
static uint64_t paused_until_ns;

static bool read_identity(struct question *question)
{
	struct process *process = &question->process;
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

static bool read_words(struct question *question)
{
	struct iovec here = { question->words, sizeof(question->words) };
	struct iovec there = { (void *)question->address, sizeof(question->words) };

	return process_vm_readv((pid_t)question->process.pid, &here, 1, &there, 1, 0) ==
	       sizeof(question->words);
}

static bool read_kernel_stack(struct question *question)
{
	return read_text(question->text, sizeof(question->text), "/proc/%u/stack", question->tid) >
	       0;
}

static void *work(void *argument)
{
	struct worker *worker = argument;
	struct question *question = &worker->question;

	/* The kernel rations the highest class, and the others only stand in for the first. */
	if (worker == workers)
		raise_priority(500 * US, 5 * MS);
	for (;;) {
		if (sem_wait(&worker->asked))
			continue;
		question->succeeded = question->read(question);
		sem_post(&worker->answered);
	}
	return NULL;
}

static bool start(struct worker *worker)
{
	if (!worker->started) {
		sem_init(&worker->asked, 0, 0);
		sem_init(&worker->answered, 0, 0);
		worker->started = !start_urgent_thread(work, worker);
	}
	return worker->started;
}

void peek_start(void)
{
	start(&workers[0]);
}

static bool ask(struct worker *worker, struct question *question)
{
	uint64_t until_ns = monotonic_ns() + PATIENCE_NS;
	struct timespec until = { (time_t)(until_ns / SECOND), (long)(until_ns % SECOND) };

	worker->question = *question;
	sem_post(&worker->asked);
	if (sem_clockwait(&worker->answered, CLOCK_MONOTONIC, &until)) {
		worker->left_behind = true;
		paused_until_ns = until_ns + PAUSE_NS;
		return false;
	}
	*question = worker->question;
	return question->succeeded;
}

static bool run(struct question *question)
{
	struct worker *idle = NULL;

	for (struct worker *worker = workers; worker < workers + MAX_WORKERS; worker++) {
		bool same_process = worker->question.process.pid == question->process.pid;

		if (worker->left_behind && sem_trywait(&worker->answered)) {
			if (same_process)
				return false;
			continue;
		}
		/* On a very slow machine a late name is the only one there will be. */
		if (worker->left_behind && same_process && worker->question.read == read_identity &&
		    question->read == read_identity) {
			worker->left_behind = false;
			*question = worker->question;
			return question->succeeded;
		}
		worker->left_behind = false;
		idle = idle ?: worker;
	}
	return idle && monotonic_ns() >= paused_until_ns && start(idle) && ask(idle, question);
}

bool peek_words(uint32_t pid, uint64_t address, uint32_t words[2])
{
	struct question question = { .read = read_words, .process.pid = pid, .address = address };

	if (!address || !run(&question))
		return false;
	memcpy(words, question.words, sizeof(question.words));
	return true;
}

bool peek_identity(struct process *process)
{
	struct question question = { .read = read_identity, .process.pid = process->pid };

	if (!run(&question))
		return false;
	*process = question.process;
	return true;
}

bool peek_kernel_stack(uint32_t pid, uint32_t tid, char *text, size_t size)
{
	struct question question = { .read = read_kernel_stack, .process.pid = pid, .tid = tid };

	if (!run(&question))
		return false;
	copy_text(text, size, question.text);
	return true;
}
