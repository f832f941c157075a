// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Processes that look like Java's from outside, and that cannot be dumped. */
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "workload.h"

#define STALL_MS 2200
#define GROUP "/sys/fs/cgroup/java_stacks"

static void catch_signals(void *unused)
{
	sleep_forever();
}

static void start_runtime(const struct app *app)
{
	start_thread("Signal Catcher", catch_signals, NULL);
}

static struct app *start_java_app(const char *name)
{
	return start_app((struct app){ .name = name, .on_create = start_runtime });
}

/* Late, so that the verdict still says "sleep". */
SYSTEM_SCENARIO(java_frozen_before_the_warning)
{
	struct app *app = start_java_app("com.example.frozen");

	MUST(mkdir(GROUP, 0755) == 0);
	write_number(GROUP "/cgroup.procs", app->pid);
	send_event(app->windows, (struct send){ KEY, .arg = STALL_MS, .label = "stall" });
	sleep_ms(950);
	write_number(GROUP "/cgroup.freeze", 1);
	sleep_ms(STALL_MS - 950);
	write_number(GROUP "/cgroup.freeze", 0);
	await_finishes(app->windows);
}

/* Arguments: the app's name, and how long it sleeps. */
SYSTEM_SCENARIO(java_sleeps)
{
	deliver(start_java_app(scenario_arg(0, NULL))->windows,
		(struct send){ KEY, .arg = scenario_number(1, STALL_MS), .label = "stall" });
}
