// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Waits with known distributions, more series than there is room for, and races. */
#include <signal.h>
#include <stdio.h>

#include "workload.h"

#define SERVER "com.example.server"
#define STORE "com.example.IStore"
#define HAMMER_THREADS 3

/* From `least_ms` up to 2^doublings times that, evenly on a logarithmic scale. */
static int64_t spread_ms(int64_t least_ms, int doublings)
{
	static uint32_t state = 1;

	state = state * 1664525 + 1013904223;
	return (least_ms << (state >> 16) % doublings) * (256 + (state >> 24)) / 256;
}

static void call_in_three_ways(void *unused)
{
	uint32_t server = binder_lookup(SERVER);

	for (int i = 0; i < 200; i++)
		binder_call(server, &(struct call){ STORE, 1, { spread_ms(8, 4) } });
	for (int i = 0; i < 100; i++)
		binder_call(server, &(struct call){ STORE, 2, { i % 25 ? 10 : 700 } });
	for (int i = 0; i < 30; i++)
		binder_call(server, &(struct call){ "com.example.IClock", 1, { 40 } });
}

static void call_for_minutes(void *unused)
{
	binder_call(binder_lookup(SERVER),
		    &(struct call){ STORE, 3, { 210000 }, .label = "minutes" });
}

static void call_from_a_thread(void *unused)
{
	join_thread(start_thread("worker", call_for_minutes, NULL));
}

SYSTEM_SCENARIO(known_latencies)
{
	struct app *mail = start_app((struct app){ .name = "com.example.mail" });
	struct app *game = start_app((struct app){ .name = "com.example.game" });
	struct app *doomed = start_app((struct app){ .name = "com.example.doomed" });

	start_server(SERVER, UID_FIRST_APP, 4, serve_by_sleeping);
	for (int i = 0; i < 200; i++) {
		deliver(mail->windows, (struct send){ MOTION, spread_ms(5, 6) });
		deliver(game->windows, (struct send){ i % 4 ? MOTION : KEY, i % 4 ? 16 : 120 });
	}
	send_event(doomed->windows, (struct send){ KEY, 5000 });
	sleep_ms(900);
	kill_process(doomed->pid);
	for (int run = 0; run < 2; run++)
		await_exit(
			spawn("com.example.caller", UID_FIRST_APP + 1, call_in_three_ways, NULL));
	await_exit(spawn("com.example.patient", UID_FIRST_APP + 2, call_from_a_thread, NULL));
}

struct methods {
	uint32_t count;
	sem_t *done; /* if set, the process opens it and stays */
};

static void call_many_methods(void *argument)
{
	const struct methods *methods = argument;
	uint32_t server = binder_lookup(SERVER);

	for (uint32_t code = 1; code <= methods->count; code++)
		binder_call(server, &(struct call){ STORE, code });
	if (methods->done) {
		gate_open(methods->done);
		sleep_forever();
	}
}

static void call_methods(const char *name, uint32_t count, bool stay)
{
	struct methods *methods = shared_alloc(sizeof(*methods));
	pid_t pid;

	*methods = (struct methods){ count, stay ? gate_new() : NULL };
	pid = spawn(name, UID_FIRST_APP + 1, call_many_methods, methods);
	note(name, pid);
	if (stay)
		gate_pass(methods->done);
	else
		await_exit(pid);
}

static void answer_at_once(struct incoming *call)
{
}

/* The argument is anrsnoop's pid. */
SCENARIO(many_series)
{
	static const char *const mortals[] = { "mortal.a", "mortal.b", "mortal.c" };
	pid_t anrsnoop = (pid_t)scenario_number(0, 0);

	MUST(anrsnoop > 1);
	start_server(SERVER, UID_FIRST_APP, 1, answer_at_once);
	for (size_t i = 0; i < COUNT_OF(mortals); i++) {
		call_methods(mortals[i], 1100, false);
		sleep_ms(1200);
	}
	call_methods("greedy", 2500, true);
	call_methods("crowded.out", 10, true);
	sleep_ms(9000);
	call_methods("later", 10, true);

	MUST(kill(anrsnoop, SIGSTOP) == 0);
	call_methods("unseen", 10, false);
	sleep_ms(3000);
	MUST(kill(anrsnoop, SIGCONT) == 0);
}

/* The argument is how many methods are called. */
SCENARIO(many_methods)
{
	start_server(SERVER, UID_FIRST_APP, 1, answer_at_once);
	call_methods("greedy", scenario_number(0, 0), false);
}

static void hammer(void *unused)
{
	uint32_t server = binder_lookup(SERVER);

	/* The threads meet in one series, and race to start the others. */
	for (long i = 0; i < scenario_number(0, 0); i++)
		binder_call(server, &(struct call){ STORE, i % 4 ? 1 : 2 + i / 16 });
}

static void hammer_with_threads(void *unused)
{
	pthread_t threads[HAMMER_THREADS];

	for (int i = 0; i < HAMMER_THREADS; i++)
		threads[i] = start_thread("hammer", hammer, NULL);
	for (int i = 0; i < HAMMER_THREADS; i++)
		join_thread(threads[i]);
}

/* The argument is how many calls each thread makes, and how many events are sent. */
SYSTEM_SCENARIO(hammer)
{
	struct app *app = start_app((struct app){ .name = "com.example.game" });
	pid_t pid;

	start_server(SERVER, UID_FIRST_APP, HAMMER_THREADS, answer_at_once);
	pid = spawn("com.example.hammer", UID_FIRST_APP + 1, hammer_with_threads, NULL);
	for (long i = 0; i < scenario_number(0, 0); i++)
		deliver(app->windows, (struct send){ MOTION });
	await_exit(pid);
	for (int i = 0; i < 20; i++)
		deliver(app->windows, (struct send){ KEY, spread_ms(30, 2) });
}

/* The arguments are how many quick events come before a stall, and how long that takes. */
SYSTEM_SCENARIO(events_and_a_stall)
{
	struct app *app = start_app((struct app){ .name = "com.example.mail" });
	struct app *odd = start_app((struct app){ .name = "odd\"\\\n\033[2J\xff{a}" });
	struct app *twin = start_app((struct app){ .name = "odd\"\\\n\033[2J\xfe{a}" });

	for (long i = 0; i < scenario_number(0, 0); i++)
		deliver(app->windows, (struct send){ MOTION, spread_ms(2, 4) });
	deliver(odd->windows, (struct send){ KEY, 1 });
	deliver(twin->windows, (struct send){ KEY, 1 });
	deliver(app->windows, (struct send){ KEY, scenario_number(1, 0), "stall" });
}
