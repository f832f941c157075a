// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "util/loop.h"

#include <errno.h>
#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <unistd.h>

int loop_open(struct loop *loop)
{
	loop->epoll_fd = epoll_create1(EPOLL_CLOEXEC);
	return loop->epoll_fd < 0 ? -1 : 0;
}

int loop_watch(struct loop *loop, struct watcher *watcher, uint32_t events)
{
	struct epoll_event event = { .events = events, .data.ptr = watcher };

	if (!epoll_ctl(loop->epoll_fd, EPOLL_CTL_ADD, watcher->fd, &event))
		return 0;
	return errno == EEXIST ? epoll_ctl(loop->epoll_fd, EPOLL_CTL_MOD, watcher->fd, &event) : -1;
}

/* One event at a time, so that a watcher may free another. epoll takes turns among them. */
void loop_run(struct loop *loop)
{
	while (!loop->stopping) {
		struct epoll_event event;

		if (epoll_wait(loop->epoll_fd, &event, 1, -1) == 1) {
			struct watcher *watcher = event.data.ptr;

			watcher->ready(watcher, event.events);
		}
	}
}

void loop_close(struct loop *loop)
{
	if (loop->epoll_fd > 0)
		close(loop->epoll_fd);
}

static void on_timer(struct watcher *watcher, uint32_t events)
{
	struct timer *timer = CONTAINER_OF(watcher, struct timer, watcher);
	uint64_t expirations;

	(void)events;
	if (read(watcher->fd, &expirations, sizeof(expirations)) > 0)
		timer->expired(timer);
}

int timer_open_on(struct timer *timer, struct loop *loop, clockid_t clock,
		  void (*expired)(struct timer *timer))
{
	timer->expired = expired;
	timer->watcher.ready = on_timer;
	timer->watcher.fd = timerfd_create(clock, TFD_CLOEXEC | TFD_NONBLOCK);
	return timer->watcher.fd < 0 ? -1 : loop_watch(loop, &timer->watcher, EPOLLIN);
}

int timer_open(struct timer *timer, struct loop *loop, void (*expired)(struct timer *timer))
{
	return timer_open_on(timer, loop, CLOCK_MONOTONIC, expired);
}

void timer_set(struct timer *timer, uint64_t at_ns)
{
	struct itimerspec setting = { 0 };

	if (at_ns != NEVER) {
		setting.it_value.tv_sec = (time_t)(at_ns / SECOND);
		setting.it_value.tv_nsec = (long)(MAX(at_ns, 1) % SECOND);
	}
	timerfd_settime(timer->watcher.fd, TFD_TIMER_ABSTIME, &setting, NULL);
}

void timer_close(struct timer *timer)
{
	if (timer->expired && timer->watcher.fd >= 0)
		close(timer->watcher.fd);
	timer->expired = NULL;
}
