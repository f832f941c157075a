// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "system_server.h"

#include <poll.h>
#include <unistd.h>

#include "binder.h"
#include "zygote.h"

#define BINDER_THREADS 32
#define DEFAULT_RELEASE 14

static void (*dispatcher_body)(void);

static void add_window(struct incoming *call)
{
	struct window *window = (struct window *)(intptr_t)call->args[0];
	int fds[2];

	channel_open(fds);
	window->fd = fds[0];
	call->reply_fd = window->app->server_keeps_copy ? dup(fds[1]) : fds[1];
}

static struct app *new_app(const struct app *config)
{
	static atomic_uint next_uid = UID_FIRST_APP + 100;
	struct app *app = shared_alloc(sizeof(*app));

	*app = *config;
	app->uid = app->uid ? app->uid : next_uid++;
	app->release = app->release ? app->release : DEFAULT_RELEASE;
	app->window_count = app->window_count ? app->window_count : 1;
	app->windows = shared_alloc(app->window_count * sizeof(*app->windows));
	for (int i = 0; i < app->window_count; i++)
		app->windows[i].app = app;
	app->ready = gate_new();
	return app;
}

struct app *start_app(struct app config)
{
	struct app *app = new_app(&config);

	app->pid = spawn(app->name, app->uid, app_main, app);
	gate_pass(app->ready);
	/* Lets the app reach its looper, and the binder thread close its copy of the channel. */
	sleep_ms(20);
	return app;
}

static void system_ui_main(void *app)
{
	app_loop(app);
}

struct app *start_system_ui(struct app config)
{
	struct app *app = new_app(&config);
	int fds[2];

	app->pid = getpid();
	for (int i = 0; i < app->window_count; i++) {
		channel_open(fds);
		app->windows[i].fd = fds[0];
		app->windows[i].app_fd = fds[1];
	}
	start_thread(app->name, system_ui_main, app);
	gate_pass(app->ready);
	return app;
}

struct wait *send_event(struct window *window, struct send send)
{
	static atomic_uint last_seq;
	struct wait *wait = record_wait("input");
	const struct message message = {
		.type = send.type,
		.seq = send.seq ? send.seq : ++last_seq,
		.id = wait->index,
		.pointers = send.pointers,
		.time_ns = now_ns() - send.age_ms * NS_PER_MS,
	};

	wait->label = send.label;
	wait->pid = window->app->pid;
	wait->event = event_name(send.type);
	wait->seq = message.seq;
	wait->event_ns = send.type <= MOTION ? message.time_ns : 0;
	wait->arg = send.arg;
	if (!message_send(window->fd, window->app->release, &message, &wait->start_ns)) {
		wait->kind = NULL;
		return NULL;
	}
	wait->written_ns = now_ns();
	window->unfinished++;
	return wait;
}

void await_finishes(struct window *window)
{
	struct pollfd channel = { .fd = window->fd, .events = POLLIN };
	struct message message;

	while (window->unfinished > 0) {
		int result = message_receive(window->fd, window->app->release, &message);

		if (result < 0)
			poll(&channel, 1, -1);
		else if (result == 0)
			window->unfinished = 0;
		else if (message.type == FINISHED)
			window->unfinished--;
	}
}

struct wait *deliver(struct window *window, struct send send)
{
	struct wait *wait = send_event(window, send);

	MUST(wait);
	await_finishes(window);
	return wait;
}

static void dispatcher_main(void *unused)
{
	dispatcher_body();
	/* Lets the last app complete its record. */
	sleep_ms(20);
}

void system_server_run(void (*dispatcher)(void))
{
	if (binder_available()) {
		binder_publish(WINDOW_SERVICE, add_window);
		binder_start_pool(BINDER_THREADS);
	}
	dispatcher_body = dispatcher;
	join_thread(start_thread("InputDispatcher", dispatcher_main, NULL));
}
