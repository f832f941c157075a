// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A long day: apps and servers come, work, sometimes stall, and go. */
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "faults.h"

#define SAMPLES 24
#define ROUNDS_PER_STALL 50

static void note_field(const char *key, const char *path, const char *field)
{
	FILE *status = fopen(path, "re");
	char text[256];

	MUST(status);
	do
		MUST(fgets(text, sizeof(text), status));
	while (strncmp(text, field, strlen(field)) != 0);
	fclose(status);
	note_text(key, text);
}

/* Not statm: before Linux 6.2 that lags by up to 64 page faults for each thread. */
static void note_memory(pid_t pid, int sample)
{
	note_field(shared_text("resident %d", sample), shared_text("/proc/%d/smaps_rollup", pid),
		   "Rss:");
}

static void call_server(void *ms)
{
	binder_call(binder_lookup(SERVER), &(struct call){ INTERFACE, 1, { *(int64_t *)ms } });
}

static void call_from_three_threads(struct event *event)
{
	int64_t quick_ms = 0;

	call_server(&event->arg);
	for (int i = 0; i < 2; i++)
		join_thread(start_thread("worker", call_server, &quick_ms));
	finish_event(event);
}

static void live_and_die(long round)
{
	struct app *app = start_app((struct app){ .name = shared_text("com.example.app%ld", round),
						  .on_event = call_from_three_threads });
	struct send send = { KEY, round % 5 ? 0 : 150 };

	if (round % ROUNDS_PER_STALL == 1)
		send = (struct send){ KEY, STALL_MS, shared_text("stall %ld", round) };
	deliver(app->windows, send);
	/* Lets the app complete its record. */
	sleep_ms(20);
	/* Every third one dies with an event and a call open. */
	if (round % 3 == 0) {
		send_event(app->windows, (struct send){ KEY, 600 });
		sleep_ms(400);
	}
	kill_process(app->pid);
	close(app->windows->fd);
}

/* Arguments: anrsnoop's pid, the seconds to run for, and the seconds from one app to the next. */
SYSTEM_SCENARIO(soak)
{
	int64_t start_ns = now_ns(), period_ns = scenario_number(2, 1) * NS_PER_S;
	long rounds = scenario_number(1, 0) / scenario_number(2, 1);

	start_server(SERVER, UID_FIRST_APP, 4, serve_by_sleeping);
	/* The service manager never waits, so its watch ends after a hundred switches. */
	for (int i = 0; i < 150; i++)
		binder_lookup(SERVER);
	note_hash_maps("before");
	for (long round = 1; round <= rounds; round++) {
		live_and_die(round);
		sleep_ms((start_ns + round * period_ns - now_ns()) / NS_PER_MS);
		if (round % (rounds / SAMPLES) == 0)
			note_memory((pid_t)scenario_number(0, 0), (int)round);
	}
	sleep_ms(5000);
	note_hash_maps("after");
	note_field("huge pages", shared_text("/proc/%d/status", (pid_t)scenario_number(0, 0)),
		   "THP_enabled:");
}
