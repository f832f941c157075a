// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* system_server dies and comes back, and a pid passes to another app. */
#include "faults.h"

static void call_for_ever(void *unused)
{
	binder_call(binder_lookup("activity"),
		    &(struct call){ "android.app.IActivityManager", 1, { FOREVER_MS }, "call" });
	sleep_forever();
}

static void dispatch_until_killed(void)
{
	struct app *app = start_known_app((struct app){ .name = "com.example.survivor" });

	binder_publish("activity", serve_by_sleeping);
	spawn("com.example.caller", UID_FIRST_APP + 1, call_for_ever, NULL);
	send_event(app->windows, (struct send){ KEY, FOREVER_MS, "orphan" });
	sleep_forever();
}

static void first_life(void *unused)
{
	system_server_run(dispatch_until_killed);
}

static void second_life(void *unused)
{
	system_server_run(stall_behind_a_server);
}

/* The stalled app lives on. The new dispatcher counts its seqs from 1 again. */
SCENARIO(system_server_restarts)
{
	pid_t first = spawn("system_server", UID_SYSTEM, first_life, NULL);

	sleep_ms(2000);
	note("killed_ns", now_ns());
	kill_process(first);
	note("gone_ns", now_ns());
	await_exit(spawn("system_server", UID_SYSTEM, second_life, NULL));
}

static void call_then_finish(struct event *event)
{
	binder_call(binder_lookup(SERVER), &(struct call){ INTERFACE, 1, { event->arg } });
	finish_event(event);
}

/* The first app dies in a call, with an event owed, and system_server keeps its socket open. */
SYSTEM_SCENARIO(pid_reuse)
{
	struct app config = { .name = "com.example.first",
			      .on_event = call_then_finish,
			      .server_keeps_copy = true };
	struct app *first, *second;

	start_server(SERVER, UID_FIRST_APP, 4, serve_by_sleeping);
	first = start_known_app(config);
	send_event(first->windows, (struct send){ KEY, FOREVER_MS, "first" });
	sleep_ms(1000);
	kill_process(first->pid);
	/* The zygote reaps it. */
	sleep_ms(10);
	write_number("/proc/sys/kernel/ns_last_pid", first->pid - 1);
	config.name = "com.example.second";
	second = start_app(config);
	MUST(second->pid == first->pid);
	deliver(second->windows, (struct send){ KEY, STALL_MS, "second" });
}
