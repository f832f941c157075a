// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The dispatcher's side of input. Use it in a SYSTEM_SCENARIO. */
#ifndef WORKLOAD_SYSTEM_SERVER_H
#define WORKLOAD_SYSTEM_SERVER_H

#include "app.h"

#define WINDOW_SERVICE "window"

struct window {
	const struct app *app;
	int fd;	    /* in system_server */
	int app_fd; /* in the app */
	atomic_int unfinished;
};

struct send {
	enum event_type type; /* the default is KEY */
	int64_t arg;	      /* for the app's handler */
	const char *label;    /* for the record */
	uint32_t seq;	      /* the default is the dispatcher's next */
	int pointers;
	int64_t age_ms; /* how long before the write the event happened */
};

/*
 * Spawns the app, and returns when its windows exist. It asks for each with a binder call, whose
 * reply carries the channel. app->windows is the first window.
 */
struct app *start_app(struct app config);
/* A window of system_server's own, whose looper is the thread config.name. Needs no binder. */
struct app *start_system_ui(struct app config);

/* Writes one event, and returns its record. NULL when the channel is full or closed. */
struct wait *send_event(struct window *window, struct send send);
/* Reads FINISHED messages until none is owed, or the app's end is closed. */
void await_finishes(struct window *window);
/* send_event(), then await_finishes(). */
struct wait *deliver(struct window *window, struct send send);

void system_server_run(void (*dispatcher)(void));

#endif
