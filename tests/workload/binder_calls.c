// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Binder calls that get their reply. Each body is a main thread. */
#include <linux/perf_event.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <unistd.h>

#include "workload.h"

#define SERVER "com.example.server"
#define BACKEND "com.example.backend"
#define INTERFACE "com.example.IServer"
#define PING_TRANSACTION 0x5f504e47
#define STALL_MS 5500

static uint32_t server;

static void connect_to_new_server(unsigned int threads, binder_handler *handler)
{
	start_server(SERVER, UID_FIRST_APP, threads, handler);
	server = binder_lookup(SERVER);
}

SCENARIO(binder_plain)
{
	connect_to_new_server(4, serve_by_sleeping);
	for (uint32_t code = 1; code <= 20; code++)
		binder_call(server, &(struct call){ INTERFACE, code, { code * code - 1 } });
	binder_call(server, &(struct call){ .code = PING_TRANSACTION });
	binder_call(server, &(struct call){ "com.example.IAndroid10", 1, .release = 10 });
	binder_call(server, &(struct call){ "com.example.ILarge", 1, .padding = 100000 });
	binder_call(server, &(struct call){ "android.app.admin.IDevicePolicyManager", 0xffffff });
	binder_call(server, &(struct call){ "I", 1 });
}

/* As simpleperf counts a tracepoint. */
SCENARIO(binder_counted_by_perf)
{
	FILE *id = fopen("/sys/kernel/debug/tracing/events/binder/binder_transaction/id", "re");
	struct perf_event_attr event = { .type = PERF_TYPE_TRACEPOINT, .size = sizeof(event) };
	int64_t count = 0;
	char text[16];
	int counter;

	MUST(id && fgets(text, sizeof(text), id) && !fclose(id));
	event.config = strtoul(text, NULL, 10);
	connect_to_new_server(4, serve_by_sleeping);
	counter = (int)syscall(SYS_perf_event_open, &event, 0, -1, -1, 0);
	for (uint32_t code = 1; code <= 5; code++)
		binder_call(server, &(struct call){ INTERFACE, code });
	MUST(read(counter, &count, sizeof(count)) == sizeof(count));
	note("counted", count);
}

static void make_call(void *call)
{
	binder_call(server, call);
}

static void call_slowly_from_two_threads(void *unused)
{
	struct call on_worker = { INTERFACE, 1, { STALL_MS }, "worker" };

	connect_to_new_server(4, serve_by_sleeping);
	join_thread(start_thread("worker", make_call, &on_worker));
	binder_call(server, &(struct call){ INTERFACE, 2, { STALL_MS }, "main" });
}

SCENARIO(binder_slow)
{
	await_exit(spawn("com.example.caller", UID_FIRST_APP, call_slowly_from_two_threads, NULL));
}

SCENARIO(binder_queued)
{
	struct call calls[6];
	pthread_t threads[COUNT_OF(calls)];

	connect_to_new_server(2, serve_by_sleeping);
	for (uint32_t i = 0; i < COUNT_OF(calls); i++) {
		calls[i] = (struct call){ INTERFACE, i + 1, { 200 }, i == 5 ? "last" : NULL };
		threads[i] = start_thread("worker", make_call, &calls[i]);
		sleep_ms(10);
	}
	for (size_t i = 0; i < COUNT_OF(calls); i++)
		join_thread(threads[i]);
}

static void call_backend(struct incoming *call)
{
	sleep_ms(10);
	binder_call(binder_lookup(BACKEND), &(struct call){ "com.example.IBackend", 2, { 30 } });
	sleep_ms(10);
}

SCENARIO(binder_nested)
{
	start_server(BACKEND, UID_SYSTEM, 2, serve_by_sleeping);
	connect_to_new_server(2, call_backend);
	for (int i = 0; i < 3; i++)
		binder_call(server, &(struct call){ INTERFACE, 1 });
}

/* Both processes run this, each on the one thread that is waiting for the other. */
static void call_back(struct incoming *call)
{
	const struct call next = { call->code % 2 ? "com.example.ICallback" : INTERFACE,
				   call->code + 1,
				   { call->args[0] - 1 },
				   .object = call_back };

	sleep_ms(5);
	if (next.args[0] > 0)
		binder_call(call->handle, &next);
	sleep_ms(5);
}

/* The argument is the number of calls that are open at once, on the two threads together. */
SCENARIO(binder_reentrant)
{
	connect_to_new_server(2, call_back);
	binder_call(server,
		    &(struct call){ INTERFACE, 1, { scenario_number(0, 0) }, .object = call_back });
	binder_call(server, &(struct call){ INTERFACE, 1000, { 1 }, "afterwards" });
	sleep_ms(STALL_MS);
}

SCENARIO(binder_tagged)
{
	connect_to_new_server(1, serve_by_sleeping);
	for (uint32_t code = 1; code <= 3; code++)
		binder_call(server,
			    &(struct call){ "com.example.ITagged", code, { 5 }, .tagged = true });
}

static void batch_oneways(void)
{
	for (uint32_t code = 101; code <= 103; code++)
		binder_batch_oneway(server, &(struct call){ "com.example.IListener", code });
}

SCENARIO(binder_batched)
{
	connect_to_new_server(4, serve_by_sleeping);
	for (uint32_t code = 1; code <= 3; code++) {
		batch_oneways();
		binder_call(server, &(struct call){ INTERFACE, code, { 20 } });
	}
}

SCENARIO(binder_oneway)
{
	connect_to_new_server(2, serve_by_sleeping);
	MUST(!binder_oneway(server, &(struct call){ INTERFACE, 101, { STALL_MS } }));
	MUST(!binder_oneway(server, &(struct call){ INTERFACE, 102 }));
	binder_call(server, &(struct call){ INTERFACE, 1, { 10 } });
	sleep_ms(STALL_MS + 100);
}

static volatile sig_atomic_t interruptions;

static void count_interruption(int number)
{
	interruptions++;
}

SCENARIO(binder_interrupted)
{
	const struct sigaction action = { .sa_handler = count_interruption };
	const struct itimerval every_70_ms = { { 0, 70000 }, { 0, 70000 } }, off = { 0 };

	connect_to_new_server(1, serve_by_sleeping);
	MUST(sigaction(SIGALRM, &action, NULL) == 0);
	MUST(setitimer(ITIMER_REAL, &every_70_ms, NULL) == 0);
	binder_call(server, &(struct call){ INTERFACE, 1, { 300 } });
	MUST(setitimer(ITIMER_REAL, &off, NULL) == 0);
	note("interruptions", interruptions);
}
