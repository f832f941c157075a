// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "commands/filter_watch.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "output/filter_check.h"
#include "util/job.h"
#include "util/log.h"
#include "util/system.h"

#define LAST_WAIT_NS SECOND

struct filter_watch {
	struct output output;
	const struct options *options;
	struct filter_check *check;
	struct job *scan; /* reading a stuck process's name can block */
	bool *none_chosen;
	bool stopped;
	bool timed;
};

struct scan {
	struct filter_check *check;
};

static void scan_processes(void *data)
{
	struct scan *scan = data;
	DIR *all = opendir("/proc");
	char path[32];

	for (long pid; all && (pid = next_numbered_entry(all)) >= 0;) {
		struct process process = { .pid = pid };
		struct stat folder;

		(void)snprintf(path, sizeof(path), "/proc/%ld", pid);
		read_text(process.name, sizeof(process.name), "%s/cmdline", path);
		process.uid = stat(path, &folder) ? UNKNOWN_UID : folder.st_uid;
		filter_check_process(scan->check, &process);
	}
	if (all)
		closedir(all);
}

static bool take_scan(struct filter_watch *watch, struct scan *scan)
{
	if (!scan)
		return false;
	filter_check_merge(watch->check, scan->check);
	filter_check_free(scan->check);
	job_free(watch->scan);
	watch->scan = NULL;
	return true;
}

static void handle_fact(struct output *output, const struct fact *fact)
{
	struct filter_watch *watch = CONTAINER_OF(output, struct filter_watch, output);
	const struct filter *filter = &watch->options->rules.filter;

	filter_check_fact(watch->check, fact);
	if (!watch->timed && (fact->type == FACT_OPEN || fact->type == FACT_DONE))
		watch->timed = filter_passes(filter, &fact->wait.process);
	if (!watch->timed && fact->type == FACT_COUNT)
		watch->timed = filter_passes(filter, &fact->count.process);
	/* `now` is over too soon to say it twice. */
	if (fact->type == FACT_SWEPT && take_scan(watch, job_data(watch->scan)) &&
	    !watch->options->rules.only_stuck)
		filter_check_say(watch->check, "process yet");
	*watch->none_chosen = !watch->scan && filter_check_failed(watch->check);
	watch->stopped |= fact->type == FACT_STOP;
}

static int conclude(const struct filter_watch *watch)
{
	const struct options *options = watch->options;
	bool counts_waits = options->command->bit & FOR_ALARMS;

	filter_check_say(watch->check, "process of this run");
	if (options->fail_on && filter_check_failed(watch->check))
		return log_error("--fail-on cannot pass", "check the filter, and that the app runs",
				 NONE_CHOSEN);
	if (options->fail_on && counts_waits && !watch->timed)
		return log_error("--fail-on cannot pass", NOTHING_JUDGED_FIX, NOTHING_JUDGED);
	return 0;
}

static int close_watch(struct output *output)
{
	struct filter_watch *watch = CONTAINER_OF(output, struct filter_watch, output);
	int result;

	if (watch->scan && !take_scan(watch, job_wait(watch->scan, monotonic_ns() + LAST_WAIT_NS)))
		job_free(watch->scan);
	result = watch->stopped ? conclude(watch) : 0;
	filter_check_free(watch->check);
	free(watch);
	return result;
}

struct output *filter_watch_new(const struct options *options, bool *none_chosen)
{
	struct filter_watch *watch = allocate(sizeof(*watch));
	struct scan *scan;

	watch->output = (struct output){ .fact = handle_fact, .close = close_watch };
	watch->options = options;
	watch->none_chosen = none_chosen;
	watch->check = filter_check_new(&options->rules.filter);
	if (!filter_check_failed(watch->check))
		return &watch->output;
	watch->scan = job_new(scan_processes, allocate(sizeof(*scan)), JOB_NORMAL);
	scan = job_data(watch->scan);
	if (scan) {
		scan->check = filter_check_new(&options->rules.filter);
		job_start(watch->scan);
	}
	return &watch->output;
}
