// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* What `top` is tested on and pictured with: a few busy apps, and one that is stuck. */
#include <fcntl.h>
#include <unistd.h>

#include "workload.h"

#define SERVICES "com.example.services"
#define SAVE_NOTE 3

static const struct {
	const char *app;
	const char *interface;
	uint32_t code;
	int64_t usual_ms;
} habits[] = {
	{ "com.example.camera", "com.example.media.IEncoder", 7, 9 },
	{ "com.example.mail", "com.example.sync.IAccounts", 2, 3 },
	{ "com.example.notes", "com.example.notes.INoteStore", 1, 1 },
};

static struct monitor database;
static sem_t *stuck;

static void sync_with_cloud(void *unused)
{
	monitor_enter(&database);
	gate_open(stuck);
	while (access("release", F_OK))
		sleep_ms(1000);
	monitor_exit(&database);
}

static void serve(struct incoming *call)
{
	if (call->code != SAVE_NOTE) {
		sleep_ms(call->args[0]);
		return;
	}
	stuck = gate_new();
	start_thread("CloudSync", sync_with_cloud, NULL);
	gate_pass(stuck);
	monitor_enter(&database);
	monitor_exit(&database);
}

static void on_event(struct event *event)
{
	static uint32_t services;
	size_t habit = *(size_t *)event->app->data;
	struct call call = { habits[habit].interface,
			     event->arg < 0 ? SAVE_NOTE : habits[habit].code,
			     { event->arg } };

	services = services ?: binder_lookup(SERVICES);
	binder_call(services, &call);
	sleep_ms(event->seq % 4);
	finish_event(event);
}

static void await_file(const char *name)
{
	while (access(name, F_OK))
		sleep_ms(50);
}

/* Makes the file `calm`, stalls once `stall` exists, and goes on once `release` does. */
SYSTEM_SCENARIO(busy_phone)
{
	struct app *odd = start_app(
		(struct app){ .name = "odd\033[2J\033]0;x\a\n\xff\u65e5\u672ce\u0301\u20ac" });
	struct app *apps[COUNT_OF(habits)];

	start_server(SERVICES, UID_FIRST_APP + 9, 4, serve);
	for (size_t i = 0; i < COUNT_OF(habits); i++) {
		size_t *habit = shared_alloc(sizeof(*habit));

		*habit = i;
		apps[i] = start_app(
			(struct app){ .name = habits[i].app, .on_event = on_event, .data = habit });
	}
	for (int64_t round = 1; round <= 120; round++) {
		/* One in 2^n takes n times longer, more or less. */
		int64_t tail = __builtin_ctzll(round) + 1;

		for (size_t i = 0; i < COUNT_OF(habits); i++)
			deliver(apps[i]->windows,
				(struct send){ MOTION, habits[i].usual_ms * tail + round % 3 });
	}
	if (scenario_number(0, 0))
		deliver(odd->windows, (struct send){ KEY, 1 });
	MUST(close(creat("calm", 0644)) == 0);
	await_file("stall");
	send_event(apps[2]->windows, (struct send){ MOTION, -1, "stall" });
	await_finishes(apps[2]->windows);
}
