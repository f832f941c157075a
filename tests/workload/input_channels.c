// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The life of a channel: who writes first, who holds its ends, and how it goes away. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "workload.h"

#define STALL_MS 5500
#define FOREVER_MS 1000000
#define REUSE_ROUNDS 12

static void cancel_touch(void *window)
{
	deliver(window, (struct send){ MOTION, STALL_MS, "cancel" });
	deliver(window, (struct send){ KEY, 10 });
}

SYSTEM_SCENARIO(input_other_writer)
{
	struct app *app = start_app((struct app){ .name = "com.example.pilfered" });

	join_thread(start_thread("binder:1000_7", cancel_touch, app->windows));
	deliver(app->windows, (struct send){ KEY, 10 });
}

SYSTEM_SCENARIO(input_system_window)
{
	struct app *ui = start_system_ui((struct app){ .name = "android.ui" });

	deliver(ui->windows, (struct send){ MOTION, 10 });
	deliver(ui->windows, (struct send){ MOTION, STALL_MS, "stall" });
}

static void stall(const struct app *app)
{
	sleep_ms(STALL_MS);
}

/* With the argument 1, the app has not even added the channel to its looper. */
SYSTEM_SCENARIO(input_first_event)
{
	bool unpolled = scenario_number(0, 0);
	struct app *app;

	start_app((struct app){ .name = "com.example.older" });
	app = start_app((struct app){ .name = "com.example.starting",
				      .server_keeps_copy = true,
				      .listen_after_ms = unpolled ? STALL_MS : 0,
				      .on_resume = unpolled ? NULL : stall });
	start_app((struct app){ .name = "com.example.younger" });
	deliver(app->windows, (struct send){ FOCUS, .label = "first" });
}

static void call_across_the_start(void *handle)
{
	const struct call call = { "com.example.IEarly", 1, { 0 }, "unseen" };

	binder_call(*(uint32_t *)handle, &call);
}

static void answer_once_traced(struct incoming *call)
{
	while (access("tracing", F_OK))
		sleep_ms(100);
}

static void finish_once_traced(struct event *event)
{
	answer_once_traced(NULL);
	sleep_ms(event->arg);
	finish_event(event);
}

SYSTEM_SCENARIO(input_before_tracer)
{
	struct app *app = start_app((struct app){ .name = "com.example.already.running",
						  .on_event = finish_once_traced });
	uint32_t server;

	start_server("com.example.early", UID_FIRST_APP, 1, answer_once_traced);
	server = binder_lookup("com.example.early");
	start_thread("early", call_across_the_start, &server);
	send_event(app->windows, (struct send){ KEY, .label = "unseen" });
	await_tracer();
	await_finishes(app->windows);
	sleep_ms(200);
	note("traced_ns", now_ns());
	deliver(app->windows, (struct send){ KEY, STALL_MS, "stall" });
	binder_call(server, &(struct call){ "com.example.IEarly", 2 });
}

/* Arguments: when the app dies, in ms, and whether system_server holds a copy of its end. */
SYSTEM_SCENARIO(input_app_dies)
{
	struct app *app = start_app((struct app){ .name = "com.example.doomed",
						  .server_keeps_copy = scenario_number(1, 0) });

	deliver(app->windows, (struct send){ KEY });
	send_event(app->windows, (struct send){ KEY, FOREVER_MS, "oldest" });
	send_event(app->windows, (struct send){ MOTION });
	sleep_ms(scenario_number(0, 0));
	kill_process(app->pid);
	sleep_ms(STALL_MS);
}

static void close_window(struct event *event)
{
	sleep_ms(event->arg);
	event->app->windows->app_fd = -1;
	event->wait->outcome = "closed";
	event->wait->end_ns = now_ns();
	close(event->fd);
}

/* The argument is when, in ms. */
SYSTEM_SCENARIO(input_app_closes)
{
	struct app config = { .name = "com.example.closing", .on_event = close_window };

	deliver(start_app(config)->windows, (struct send){ KEY, scenario_number(0, 0), "oldest" });
	sleep_ms(STALL_MS);
}

SYSTEM_SCENARIO(input_server_closes)
{
	struct app *app = start_app((struct app){ .name = "com.example.removed" });
	struct wait *wait;

	deliver(app->windows, (struct send){ KEY });
	wait = send_event(app->windows, (struct send){ KEY, FOREVER_MS, "oldest" });
	sleep_ms(scenario_number(0, 0));
	wait->outcome = "closed";
	wait->end_ns = now_ns();
	close(app->windows->fd);
	sleep_ms(STALL_MS);
}

/* The kernel shows a hash of the socket's address, which serves to compare them. */
static uint64_t socket_address(int fd)
{
	FILE *table = fopen("/proc/net/unix", "re");
	uint64_t address = 0;
	struct stat status;
	char row[256];

	MUST(table && fstat(fd, &status) == 0);
	while (fgets(row, sizeof(row), table))
		if (strtoull(strrchr(row, ' '), NULL, 10) == status.st_ino)
			address = strtoull(row, NULL, 16);
	fclose(table);
	return address;
}

/* That hash needs random numbers, which a small kernel has only once somebody waits for them. */
static void await_address_hashes(void)
{
	int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
	char byte;

	MUST(getrandom(&byte, 1, 0) == 1);
	for (int seconds = 0; seconds < 3 && !socket_address(fd); seconds++)
		sleep_ms(1000);
	close(fd);
}

/* Sensor events of version 0 look just like keys. */
static void send_sensor_event(void *fds)
{
	int64_t sent_ns;

	for (int end = 0; end < 2; end++)
		MUST(message_send(((int *)fds)[end], 14, &(struct message){ KEY, 9 }, &sent_ns));
}

/* Each channel goes with an event unfinished, and its memory becomes another socket at once. */
SYSTEM_SCENARIO(input_address_reuse)
{
	const struct app closing = { .name = "com.example.closing", .on_event = close_window };
	int reused[2] = { 0 };

	await_address_hashes();
	for (int round = 0; round < REUSE_ROUNDS; round++) {
		struct window *window = start_app(closing)->windows;
		uint64_t address = socket_address(window->fd);
		int fds[2];

		MUST(address);
		deliver(window, (struct send){ KEY, 5, .seq = 9 });
		sleep_ms(2);
		close(window->fd);
		if (round % 2) {
			channel_open(fds);
			join_thread(start_thread("SensorService", send_sensor_event, fds));
			reused[1] += socket_address(fds[0]) == address;
		} else {
			window = start_system_ui((struct app){ .name = "android.ui" })->windows;
			deliver(window, (struct send){ KEY, 15, .seq = 9 });
			reused[0] += socket_address(window->fd) == address;
		}
	}
	note("reused_for_input", reused[0]);
	note("reused_for_sensors", reused[1]);
	sleep_ms(STALL_MS);
}
