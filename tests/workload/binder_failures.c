// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Binder calls that get no reply. Each rests past the limit, for a forgotten wait to show. */
#include "workload.h"

#define SERVER "com.example.server"
#define INTERFACE "com.example.IServer"
#define STALL_MS 5500
#define FOREVER_MS 1000000
#define UNKNOWN_HANDLE 4242
#define MORE_THAN_THE_BUFFER (1100 << 10)

static pid_t server_pid;
static uint32_t server;

static void connect_to_new_server(unsigned int threads, binder_handler *handler)
{
	server_pid = start_server(SERVER, UID_FIRST_APP, threads, handler);
	server = binder_lookup(SERVER);
	note("server", server_pid);
}

static void kill_server_after(void *ms)
{
	sleep_ms(*(const int *)ms);
	kill_process(server_pid);
}

SCENARIO(binder_server_dies)
{
	static int delay_ms = 700;

	connect_to_new_server(1, serve_by_sleeping);
	start_thread("killer", kill_server_after, &delay_ms);
	binder_call(server, &(struct call){ INTERFACE, 1, { FOREVER_MS }, "in flight" });
	sleep_ms(100);
	binder_call(server, &(struct call){ INTERFACE, 2, .label = "already dead" });
	MUST(binder_oneway(server, &(struct call){ INTERFACE, 3 }));
	sleep_ms(STALL_MS);
}

SCENARIO(binder_rejected)
{
	connect_to_new_server(1, serve_by_sleeping);
	binder_call(UNKNOWN_HANDLE, &(struct call){ INTERFACE, 1, .label = "bad handle" });
	binder_call(server, &(struct call){ INTERFACE, 2, .label = "too large",
					    .padding = MORE_THAN_THE_BUFFER });
	MUST(binder_oneway(server,
			   &(struct call){ INTERFACE, 3, .padding = MORE_THAN_THE_BUFFER }));
	binder_call(server, &(struct call){ INTERFACE, 4, { 10 } });
	sleep_ms(STALL_MS);
}

SCENARIO(binder_frozen)
{
	connect_to_new_server(1, serve_by_sleeping);
	binder_freeze(server_pid, true);
	binder_call(server, &(struct call){ INTERFACE, 1, .label = "frozen" });
	sleep_ms(STALL_MS);
	binder_freeze(server_pid, false);
	binder_call(server, &(struct call){ INTERFACE, 2, { 10 } });
}

/* The server has no thread. With the argument 1, the call is tagged and follows oneway calls. */
static void call_a_server_without_threads(void *unused)
{
	static int delay_ms = STALL_MS;
	bool awkward = scenario_number(0, 0);

	connect_to_new_server(0, serve_by_sleeping);
	start_thread("killer", kill_server_after, &delay_ms);
	for (uint32_t code = 101; awkward && code <= 103; code++)
		binder_batch_oneway(server, &(struct call){ "com.example.IListener", code });
	binder_call(server, &(struct call){ INTERFACE, 7, .label = "untaken", .tagged = awkward });
}

SCENARIO(binder_never_taken)
{
	await_exit(spawn("com.example.caller", UID_FIRST_APP, call_a_server_without_threads, NULL));
}

static void call_slowly(void *unused)
{
	binder_call(binder_lookup(SERVER), &(struct call){ INTERFACE, 1, { 2000 }, "orphaned" });
}

static void doomed_main(void *unused)
{
	start_thread("worker", call_slowly, NULL);
	sleep_ms(50);
	call_slowly(NULL);
}

SCENARIO(binder_caller_dies)
{
	pid_t caller;

	connect_to_new_server(4, serve_by_sleeping);
	caller = spawn("com.example.doomed", UID_FIRST_APP + 1, doomed_main, NULL);
	sleep_ms(700);
	kill_process(caller);
	sleep_ms(STALL_MS);
	binder_call(server, &(struct call){ INTERFACE, 2, { 10 } });
}

/* Runs in the client, inside its own call: the server dies before it can have the answer. */
static void outlive_server(struct incoming *call)
{
	sleep_ms(50);
	kill_process(server_pid);
	sleep_ms(50);
}

static void call_back(struct incoming *call)
{
	binder_call(call->handle, &(struct call){ "com.example.ICallback", 2, .label = "inner" });
}

SCENARIO(binder_dies_in_callback)
{
	connect_to_new_server(1, call_back);
	binder_call(server,
		    &(struct call){ INTERFACE, 1, .label = "outer", .object = outlive_server });
	sleep_ms(STALL_MS);
}

static void fail_a_call(struct incoming *call)
{
	MUST(binder_oneway(UNKNOWN_HANDLE, &(struct call){ INTERFACE, 4 }));
	binder_call(UNKNOWN_HANDLE, &(struct call){ INTERFACE, 3, .label = "innermost" });
	sleep_ms(50);
}

/* The thread gets error returns while its outer call is still open, and fine. */
SCENARIO(binder_fails_in_callback)
{
	connect_to_new_server(1, call_back);
	binder_call(server,
		    &(struct call){ INTERFACE, 1, .label = "outer", .object = fail_a_call });
	sleep_ms(STALL_MS);
}
