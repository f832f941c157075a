// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* An app: a main thread that rests in epoll_wait and answers the events of its windows. */
#ifndef WORKLOAD_APP_H
#define WORKLOAD_APP_H

#include "message.h"
#include "record.h"

struct app;

struct event {
	const struct app *app;
	enum event_type type;
	uint32_t seq;
	int fd;
	int64_t arg; /* from struct send */
	struct wait *wait;
};

/* What start_app() takes. Every field but the name is optional. */
struct app {
	const char *name;
	uid_t uid;		 /* the default is a new app uid */
	int release;		 /* of Android, 10 to 16; the default is 14 */
	int window_count;	 /* the default is 1 */
	bool server_keeps_copy;	 /* system_server does not close the app's end after sending it */
	int64_t listen_after_ms; /* a stall between getting the channels and polling them */
	void (*on_create)(const struct app *app); /* on the main thread, before it has windows */
	void (*on_resume)(const struct app *app); /* with windows, before its first epoll_wait */
	void (*on_event)(struct event *event); /* the default sleeps event->arg ms, and finishes */
	void *data;			       /* for the handlers: constant or shared */

	/* Filled in by start_app(). */
	pid_t pid;
	struct window *windows;
	sem_t *ready;
};

/* Writes FINISHED, from any thread. A copy of the event can be finished later. */
void finish_event(const struct event *event);

/* For system_server.c: a process's body, and the loop within it. */
void app_main(void *arg);
__attribute__((noreturn)) void app_loop(const struct app *app);

#endif
