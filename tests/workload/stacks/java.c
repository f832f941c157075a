// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Stalls in processes that do, or do not, look like Java's from outside. */
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "workload.h"

#define STALL_MS 2200
#define JAVA_SERVER "com.example.java:server"
#define NATIVE_SERVER "native_daemon"
#define GROUP "/sys/fs/cgroup/java_stacks"

static void catch_signals(void *unused)
{
	sleep_forever();
}

static void start_runtime(const struct app *app)
{
	start_thread("Signal Catcher", catch_signals, NULL);
}

static void call_and_sleep(const char *server, int64_t ms)
{
	binder_call(binder_lookup(server),
		    &(struct call){ .interface = "a.IServer", .code = 1, .args = { ms } });
}

static void serve_through_native(struct incoming *call)
{
	start_runtime(NULL);
	call_and_sleep(NATIVE_SERVER, call->args[0]);
}

static void call_java_server(struct event *event)
{
	call_and_sleep(JAVA_SERVER, event->arg);
	finish_event(event);
}

static struct app *start_java_app(const char *name, void (*on_event)(struct event *))
{
	return start_app(
		(struct app){ .name = name, .on_create = start_runtime, .on_event = on_event });
}

SYSTEM_SCENARIO(java_chain_twice)
{
	struct app *app;

	start_server(NATIVE_SERVER, UID_SYSTEM, 2, serve_by_sleeping);
	start_server(JAVA_SERVER, UID_FIRST_APP + 8, 2, serve_through_native);
	app = start_java_app("com.example.java", call_java_server);
	deliver(app->windows, (struct send){ KEY, .arg = STALL_MS, .label = "stall" });
	deliver(app->windows, (struct send){ KEY, .arg = STALL_MS, .label = "again" });
}

static void write_number(const char *path, int number)
{
	int fd = open(path, O_WRONLY | O_CLOEXEC);

	MUST(dprintf(fd, "%d", number) > 0);
	close(fd);
}

/* Late, so that the verdict still says "sleep". */
SYSTEM_SCENARIO(java_frozen_before_the_warning)
{
	struct app *app = start_java_app("com.example.frozen", NULL);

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
	deliver(start_java_app(scenario_arg(0, NULL), NULL)->windows,
		(struct send){ KEY, .arg = scenario_number(1, STALL_MS), .label = "stall" });
}
