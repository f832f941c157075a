// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/debuggers.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/job.h"
#include "util/system.h"

/* libjdwp's "JDWP Command Reader" lives for as long as a debugger is connected. */
#define DEBUGGER_THREAD "JDWP Command Re\n"
#define WORTH_A_SEARCH_NS (1500 * MS)
#define RESULT_VALID_NS (10 * SECOND)
#define MAX_RESULTS 256

struct result {
	uint32_t pid;
	uint64_t asked_ns;
	bool debugged;
};

struct requests {
	size_t count;
	struct result list[MAX_RESULTS];
};

struct debuggers {
	struct job *job;
	struct requests wanted;
	struct result results[MAX_RESULTS];
};

static void search_threads(struct result *result)
{
	char path[32], name[COMM_BYTES + 2];
	const struct dirent *task;
	DIR *tasks;

	(void)snprintf(path, sizeof(path), "/proc/%u/task", result->pid);
	tasks = opendir(path);
	while (tasks && !result->debugged && (task = readdir(tasks)))
		result->debugged =
			read_text(name, sizeof(name), "%s/%s/comm", path, task->d_name) > 0 &&
			!strcmp(name, DEBUGGER_THREAD);
	if (tasks)
		closedir(tasks);
}

static void serve_requests(void *data)
{
	struct requests *requests = data;

	for (size_t i = 0; i < requests->count; i++)
		search_threads(&requests->list[i]);
}

struct debuggers *debuggers_new(void)
{
	return allocate(sizeof(struct debuggers));
}

void debuggers_free(struct debuggers *debuggers)
{
	job_free(debuggers->job);
	free(debuggers);
}

/* The process's own, or else the oldest. */
static struct result *result_of(struct debuggers *debuggers, uint32_t pid)
{
	struct result *oldest = debuggers->results;

	for (struct result *each = oldest; each < debuggers->results + MAX_RESULTS; each++) {
		if (each->pid == pid || !each->pid)
			return each;
		if (each->asked_ns < oldest->asked_ns)
			oldest = each;
	}
	return oldest;
}

void debuggers_annotate(struct debuggers *debuggers, struct fact *fact)
{
	uint32_t pid = fact->wait.process.pid;
	struct result *known = result_of(debuggers, pid);
	struct requests *wanted = &debuggers->wanted;

	fact->wait.debugged = known->pid == pid && known->debugged &&
			      known->asked_ns + RESULT_VALID_NS > fact->wait.start_ns;
	if (!pid || fact->type != FACT_OPEN || wanted->count == MAX_RESULTS ||
	    fact->ts_ns < fact->wait.start_ns + WORTH_A_SEARCH_NS ||
	    (known->pid == pid && fact->ts_ns < known->asked_ns + RESULT_VALID_NS))
		return;
	*known = (struct result){ pid, fact->ts_ns, fact->wait.debugged };
	wanted->list[wanted->count++] = (struct result){ pid, fact->ts_ns, false };
}

void debuggers_sweep(struct debuggers *debuggers)
{
	struct requests *requests;

	if (!debuggers->job && debuggers->wanted.count)
		debuggers->job = job_new(serve_requests, allocate(sizeof(*requests)), JOB_NORMAL);
	requests = job_data(debuggers->job);
	if (!requests || !(requests->count + debuggers->wanted.count))
		return;
	for (size_t i = 0; i < requests->count; i++)
		*result_of(debuggers, requests->list[i].pid) = requests->list[i];
	*requests = debuggers->wanted;
	debuggers->wanted.count = 0;
	if (requests->count)
		job_start(debuggers->job);
}
