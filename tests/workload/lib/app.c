// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "app.h"

#include <poll.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "binder.h"
#include "system_server.h"

void finish_event(const struct event *event)
{
	const struct message finished = { FINISHED, event->seq, .time_ns = event->wait->taken_ns };
	struct pollfd room = { .fd = event->fd, .events = POLLOUT };
	int64_t end_ns;

	while (!message_send(event->fd, event->app->release, &finished, &end_ns)) {
		poll(&room, 1, -1);
		if (room.revents & POLLHUP)
			return;
	}
	event->wait->answered_ns = now_ns();
	event->wait->end_ns = end_ns;
	event->wait->outcome = "finished";
}

static void sleep_and_finish(struct event *event)
{
	sleep_ms(event->arg);
	finish_event(event);
}

/* False when the channel is closed. */
static bool consume_events(const struct app *app, struct window *window)
{
	struct message message;
	int result = -1;

	while (window->app_fd >= 0 &&
	       (result = message_receive(window->app_fd, app->release, &message)) > 0) {
		int64_t taken_ns = now_ns();
		struct event event = {
			.app = app,
			.type = message.type,
			.seq = message.seq,
			.fd = window->app_fd,
			.wait = recorded_wait(message.id),
		};

		event.arg = event.wait->arg;
		event.wait->taken_ns = taken_ns;
		(app->on_event ? app->on_event : sleep_and_finish)(&event);
	}
	return result != 0;
}

void app_loop(const struct app *app)
{
	int looper = epoll_create1(EPOLL_CLOEXEC);
	struct epoll_event ready;

	gate_open(app->ready);
	sleep_ms(app->listen_after_ms);
	for (int i = 0; i < app->window_count; i++) {
		ready = (struct epoll_event){ .events = EPOLLIN, .data.ptr = &app->windows[i] };
		MUST(epoll_ctl(looper, EPOLL_CTL_ADD, app->windows[i].app_fd, &ready) == 0);
	}
	if (app->on_resume)
		app->on_resume(app);
	for (;;) {
		struct window *window;

		/* Bionic's epoll_wait is this system call. */
		if (epoll_pwait(looper, &ready, 1, -1, NULL) != 1)
			continue;
		window = ready.data.ptr;
		if (!consume_events(app, window))
			close(window->app_fd);
	}
}

void app_main(void *arg)
{
	const struct app *app = arg;
	uint32_t window_manager;

	if (app->on_create)
		app->on_create(app);
	window_manager = binder_lookup(WINDOW_SERVICE);
	for (int i = 0; i < app->window_count; i++) {
		const struct call add = { .interface = "android.view.IWindowSession",
					  .code = 1,
					  .args = { (intptr_t)&app->windows[i] } };

		app->windows[i].app_fd = binder_call(window_manager, &add).fd;
		MUST(app->windows[i].app_fd >= 0);
	}
	app_loop(app);
}
