// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* More than anrsnoop's tables hold, CPUs that are taken, and races. */
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "workload.h"

#define STALL_MS 5500
#define MANY_WINDOWS 900
#define MANY_EVENTS 300
#define RACE_APPS 4
#define RACE_EVENTS 250
#define RACE_SERVER "com.example.server"

static void set_rt_runtime_us(long runtime_us)
{
	write_number("/proc/sys/kernel/sched_rt_runtime_us", runtime_us);
}

/* Spins, and notes when anrsnoop's output grows: a line is only on time once it is written. */
static void hog(void *start)
{
	struct stat output = { 0 };
	char key[32];

	MUST(sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 99 }) == 0);
	gate_pass(start);
	sleep_ms(20);
	for (int64_t end_ns = now_ns() + STALL_MS * NS_PER_MS; now_ns() < end_ns; spin_ms(1)) {
		off_t size = output.st_size;

		if (stat("stdout", &output) || output.st_size == size)
			continue;
		snprintf(key, sizeof(key), "%ld", (long)output.st_size);
		note(key, now_ns());
	}
}

static void throttle(void *runtime_us)
{
	set_rt_runtime_us(*(long *)runtime_us);
}

static void set_throttling(long runtime_us)
{
	long *shared = shared_alloc(sizeof(*shared));

	*shared = runtime_us;
	await_exit(spawn("sysctl", 0, throttle, shared));
}

/* The argument is how much of each second real-time threads may take, in us; -1 is all. */
SYSTEM_SCENARIO(cpu_hogs)
{
	struct app *app = start_app((struct app){ .name = "com.example.starved" });
	sem_t *start = gate_new();
	pid_t pid;

	set_throttling(scenario_number(0, 0));
	pid = spawn("hog", 0, hog, start);
	send_event(app->windows, (struct send){ KEY, STALL_MS, "stall" });
	gate_open(start);
	await_exit(pid);
	await_finishes(app->windows);
	set_throttling(950000);
}

static void stall_after_the_flood(void)
{
	struct app *app = start_app((struct app){ .name = "com.example.later" });

	sleep_ms(STALL_MS);
	deliver(app->windows, (struct send){ KEY, STALL_MS, "real stall" });
}

SYSTEM_SCENARIO(late_stall)
{
	stall_after_the_flood();
}

SYSTEM_SCENARIO(too_many_channels)
{
	struct app *ui =
		start_system_ui((struct app){ "android.ui", .window_count = MANY_WINDOWS });

	sleep_ms(500);
	for (int i = 0; i < MANY_WINDOWS; i++)
		deliver(&ui->windows[i], (struct send){ KEY });
	sleep_ms(STALL_MS);
	for (int i = 0; i < MANY_WINDOWS; i++)
		close(ui->windows[i].fd);
	sleep_ms(1000);
	stall_after_the_flood();
}

static void finish_all_at_the_end(struct event *event)
{
	static struct event held[MANY_EVENTS];
	static int count;

	held[count++] = *event;
	for (int i = 0; count == MANY_EVENTS && i < count; i++)
		finish_event(&held[i]);
}

SYSTEM_SCENARIO(too_many_events)
{
	struct app *app = start_app(
		(struct app){ .name = "com.example.hoarder", .on_event = finish_all_at_the_end });

	for (int i = 0; i < MANY_EVENTS; i++) {
		MUST(send_event(app->windows, (struct send){ KEY }));
		sleep_ms(1);
	}
	await_finishes(app->windows);
	stall_after_the_flood();
}

static void finish_on_cue(struct event *event)
{
	gate_pass(event->app->data);
	finish_event(event);
}

/*
 * Arguments: anrsnoop's pid, and a number of events. It is stopped while they fill its ring
 * buffer, so the record that ends a wait it has already warned of comes last, or finds no room.
 */
SYSTEM_SCENARIO(ring_fills)
{
	pid_t anrsnoop = (pid_t)scenario_number(0, 0);
	struct app *busy = start_app((struct app){ .name = "com.example.busy" });
	struct app *slow = start_app((struct app){
		.name = "com.example.slow", .on_event = finish_on_cue, .data = gate_new() });
	long events = scenario_number(1, 0);

	MUST(anrsnoop > 1);
	send_event(slow->windows, (struct send){ KEY, .label = "ends meanwhile" });
	sleep_ms(2600);
	MUST(kill(anrsnoop, SIGSTOP) == 0);
	for (long i = 0; i < events; i++) {
		struct wait *wait = send_event(busy->windows, (struct send){ KEY });

		/* Printing so many records would take longer than making them. */
		wait->kind = NULL;
		if (i % 32 == 0)
			await_finishes(busy->windows);
	}
	await_finishes(busy->windows);
	note("unrecorded", events);
	gate_open(slow->data);
	await_finishes(slow->windows);
	sleep_ms(1000);
	MUST(kill(anrsnoop, SIGCONT) == 0);
	stall_after_the_flood();
}

static uint32_t race_server;

static void connect_to_race_server(const struct app *app)
{
	race_server = binder_lookup(RACE_SERVER);
}

static void call_and_finish(struct event *event)
{
	if (event->arg)
		binder_call(race_server, &(struct call){ "com.example.IServer", event->seq });
	finish_event(event);
}

/* Half of the answers come while the event's own write is still in the kernel. */
static void dispatch_quickly(void *window)
{
	for (int i = 0; i < RACE_EVENTS; i++) {
		MUST(send_event(window, (struct send){ MOTION, i / 8 % 2 }));
		if (i % 8 == 7)
			await_finishes(window);
	}
	await_finishes(window);
}

SYSTEM_SCENARIO(race)
{
	pthread_t writers[RACE_APPS];
	struct app *apps[RACE_APPS];

	start_server(RACE_SERVER, UID_FIRST_APP, 3, serve_by_sleeping);
	for (int i = 0; i < RACE_APPS; i++)
		apps[i] = start_app((struct app){ .name = "com.example.racer",
						  .on_create = connect_to_race_server,
						  .on_event = call_and_finish });
	for (int i = 0; i < RACE_APPS; i++)
		writers[i] = start_thread("InputDispatcher", dispatch_quickly, apps[i]->windows);
	for (int i = 0; i < RACE_APPS; i++)
		join_thread(writers[i]);
	/* The host may hold the other CPU up just as an app completes its last record. */
	sleep_ms(1000);
}
