// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Stalls that each begin after the whole device has been at rest. */
#include <stdio.h>
#include <sys/epoll.h>

#include "workload.h"

#define SERVER "com.example.server"

struct orders {
	sem_t *go, *done;
	const char *label;
	long stall_ms;
};

static const char *label_of(const char *kind, const char *rest_ms)
{
	char *label = shared_alloc(32);

	snprintf(label, 32, "%s %s", kind, rest_ms);
	return label;
}

static void call_when_told(void *argument)
{
	const struct orders *orders = argument;
	uint32_t server = binder_lookup(SERVER);

	for (;;) {
		gate_open(orders->done);
		gate_pass(orders->go);
		binder_call(server, &(struct call){ "com.example.IServer",
						    1,
						    { orders->stall_ms },
						    orders->label });
	}
}

/* Arguments: the ms of each stall, then of each rest. Labels are like "input 1000". */
SYSTEM_SCENARIO(stalls_after_rests)
{
	struct app *app = start_app((struct app){ .name = "com.example.app" });
	struct orders *orders = shared_alloc(sizeof(*orders));
	const char *rest_ms;

	*orders = (struct orders){ gate_new(), gate_new(), NULL, scenario_number(0, 0) };
	start_server(SERVER, UID_SYSTEM, 1, serve_by_sleeping);
	spawn("com.example.caller", UID_FIRST_APP + 500, call_when_told, orders);
	gate_pass(orders->done);
	deliver(app->windows, (struct send){ KEY });
	for (int i = 1; (rest_ms = scenario_arg(i, NULL)); i++) {
		sleep_ms(scenario_number(i, 0));
		deliver(app->windows,
			(struct send){ KEY, orders->stall_ms, label_of("input", rest_ms) });
		sleep_ms(scenario_number(i, 0));
		orders->label = label_of("binder", rest_ms);
		gate_open(orders->go);
		gate_pass(orders->done);
	}
}

static void rest_then_stall(void *unused)
{
	int looper = epoll_create1(EPOLL_CLOEXEC);
	struct epoll_event event;

	epoll_pwait(looper, &event, 1, 2500, NULL);
	note("message_ns", now_ns());
	sleep_ms(300);
	epoll_pwait(looper, &event, 1, -1, NULL);
}

/* A delayed message, which comes with no event and no call. */
SCENARIO(message_after_a_rest)
{
	spawn("com.example.app", UID_FIRST_APP, rest_then_stall, NULL);
	sleep_ms(3000);
}

static void call_for_ever(void *unused)
{
	binder_call(binder_lookup(SERVER), &(struct call){ "com.example.IServer", 1, { 1000000 } });
}

/* A daemon waits in a call for the given number of ms. */
SCENARIO(long_poll)
{
	start_server(SERVER, UID_SYSTEM, 1, serve_by_sleeping);
	spawn("/system/bin/daemon", UID_SYSTEM, call_for_ever, NULL);
	sleep_ms(scenario_number(0, 0));
}
