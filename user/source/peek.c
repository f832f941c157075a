// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/peek.h"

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

struct errand {
	bool (*read)(struct errand *errand);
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
	struct errand errand;
	bool started;
	bool left_behind;
} workers[MAX_WORKERS];
static uint64_t paused_until_ns;

static bool read_identity(struct errand *errand)
{
	struct process *process = &errand->process;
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

static bool read_words(struct errand *errand)
{
	struct iovec here = { errand->words, sizeof(errand->words) };
	struct iovec there = { (void *)errand->address, sizeof(errand->words) };

	return process_vm_readv((pid_t)errand->process.pid, &here, 1, &there, 1, 0) ==
	       sizeof(errand->words);
}

static bool read_kernel_stack(struct errand *errand)
{
	return read_text(errand->text, sizeof(errand->text), "/proc/%u/stack", errand->tid) > 0;
}

static void *work(void *argument)
{
	struct worker *worker = argument;
	struct errand *errand = &worker->errand;

	/* The kernel rations the highest class, and the others only stand in for the first. */
	if (worker == workers)
		raise_priority(500 * US, 5 * MS);
	for (;;) {
		if (sem_wait(&worker->asked))
			continue;
		errand->succeeded = errand->read(errand);
		sem_post(&worker->answered);
	}
	return NULL;
}

static bool start(struct worker *worker)
{
	pthread_t thread;

	if (!worker->started) {
		sem_init(&worker->asked, 0, 0);
		sem_init(&worker->answered, 0, 0);
		worker->started = !start_urgent_thread(&thread, work, worker);
	}
	return worker->started;
}

void peek_start(void)
{
	start(&workers[0]);
}

static bool ask(struct worker *worker, struct errand *errand)
{
	uint64_t until_ns = monotonic_ns() + PATIENCE_NS;
	struct timespec until = { (time_t)(until_ns / SECOND), (long)(until_ns % SECOND) };

	worker->errand = *errand;
	sem_post(&worker->asked);
	if (sem_clockwait(&worker->answered, CLOCK_MONOTONIC, &until)) {
		worker->left_behind = true;
		paused_until_ns = until_ns + PAUSE_NS;
		return false;
	}
	*errand = worker->errand;
	return errand->succeeded;
}

static bool run(struct errand *errand)
{
	struct worker *idle = NULL;

	for (struct worker *worker = workers; worker < workers + MAX_WORKERS; worker++) {
		bool same_process = worker->errand.process.pid == errand->process.pid;

		if (worker->left_behind && sem_trywait(&worker->answered)) {
			if (same_process)
				return false;
			continue;
		}
		/* On a very slow machine a late name is the only one there will be. */
		if (worker->left_behind && same_process && worker->errand.read == read_identity &&
		    errand->read == read_identity) {
			worker->left_behind = false;
			*errand = worker->errand;
			return errand->succeeded;
		}
		worker->left_behind = false;
		idle = idle ?: worker;
	}
	return idle && monotonic_ns() >= paused_until_ns && start(idle) && ask(idle, errand);
}

bool peek_words(uint32_t pid, uint64_t address, uint32_t words[2])
{
	struct errand errand = { .read = read_words, .process.pid = pid, .address = address };

	if (!address || !run(&errand))
		return false;
	memcpy(words, errand.words, sizeof(errand.words));
	return true;
}

bool peek_identity(struct process *process)
{
	struct errand errand = { .read = read_identity, .process.pid = process->pid };

	if (!run(&errand))
		return false;
	*process = errand.process;
	return true;
}

bool peek_kernel_stack(uint32_t pid, uint32_t tid, char *text, size_t size)
{
	struct errand errand = { .read = read_kernel_stack, .process.pid = pid, .tid = tid };

	if (!run(&errand))
		return false;
	copy_text(text, size, errand.text);
	return true;
}
