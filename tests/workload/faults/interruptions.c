// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Things that happen to anrsnoop, to its reader, or to the whole device. */
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "faults.h"

#define SUSPEND_S 8

static void signal_argument(int number)
{
	pid_t pid = (pid_t)scenario_number(0, 0);

	MUST(pid > 1 && kill(pid, number) == 0);
}

static void send_to_new_app(int64_t ms, const char *label)
{
	struct app *app = start_known_app((struct app){ .name = shared_text("%s.app", label) });

	MUST(send_event(app->windows, (struct send){ KEY, ms, label }));
}

/* The argument is anrsnoop's pid. It is stopped for 10 s, across waits of every length. */
SYSTEM_SCENARIO(tracer_stopped)
{
	int64_t stopped_ns;

	send_to_new_app(4700, "warned before");
	sleep_ms(2000);
	send_to_new_app(2000, "seen before");
	sleep_ms(1000);
	signal_argument(SIGSTOP);
	stopped_ns = now_ns();
	send_to_new_app(4900, "near miss within");
	send_to_new_app(6000, "overdue within");
	send_to_new_app(11000, "overdue after");
	sleep_ms(9000 - (now_ns() - stopped_ns) / NS_PER_MS);
	send_to_new_app(STALL_MS, "young after");
	sleep_ms(10000 - (now_ns() - stopped_ns) / NS_PER_MS);
	note("continued_ns", now_ns());
	signal_argument(SIGCONT);
	sleep_ms(STALL_MS);
}

/* Arguments: the pid of stdout's reader, which is stopped meanwhile, and a number of events. */
SYSTEM_SCENARIO(reader_stopped)
{
	struct app *busy = start_app((struct app){ .name = "com.example.busy" });
	long events = scenario_number(1, 0);

	signal_argument(SIGSTOP);
	for (long i = 0; i < events; i++) {
		/* Printing so many records would take longer than making them. */
		send_event(busy->windows, (struct send){ KEY })->kind = NULL;
		if (i % 32 == 0) {
			await_finishes(busy->windows);
			sleep_ms(100);
		}
	}
	await_finishes(busy->windows);
	note("unrecorded", events);
	stall_behind_a_server();
	note("exec had run", access("exec.jsonl", F_OK) == 0);
	signal_argument(SIGCONT);
	sleep_ms(5000);
}

static void hold_the_first_until_traced(struct event *event)
{
	while (event->arg && access("tracing", F_OK))
		sleep_ms(100);
	sleep_ms(event->arg);
	finish_event(event);
}

/* A second anrsnoop starts while the app is stuck, and then one more event queues up. */
SYSTEM_SCENARIO(stuck_across_a_start)
{
	struct app *app = start_known_app((struct app){ .name = "com.example.stuck",
							.on_event = hold_the_first_until_traced });

	send_event(app->windows, (struct send){ KEY, STALL_MS + 500, "unseen" });
	await_tracer();
	deliver(app->windows, (struct send){ KEY, .label = "behind" });
}

static void suspend(void *unused)
{
	int fd = open("/sys/power/state", O_WRONLY | O_CLOEXEC);
	int alarm = open("/sys/class/rtc/rtc0/wakealarm", O_WRONLY | O_CLOEXEC);
	const char *delay = shared_text("+%d", SUSPEND_S);

	MUST(write(alarm, delay, strlen(delay)) > 0);
	MUST(write(fd, "mem", 3) == 3);
}

static void note_time_of_day(const char *key)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	note(key, now.tv_sec * NS_PER_S + now.tv_nsec - now_ns());
}

static void finish_on_cue(struct event *event)
{
	if (event->arg)
		gate_pass(event->app->data);
	finish_event(event);
}

/* An event is open while the device sleeps for longer than the limit. */
SYSTEM_SCENARIO(suspend_to_ram)
{
	struct app *app = start_known_app((struct app){
		.name = "com.example.dozing", .on_event = finish_on_cue, .data = gate_new() });

	note_time_of_day("offset before");
	send_event(app->windows, (struct send){ KEY, 1, "across" });
	sleep_ms(500);
	await_exit(spawn("suspend", 0, suspend, NULL));
	note_time_of_day("offset after");
	gate_open(app->data);
	await_finishes(app->windows);
	stall_behind_a_server();
}
