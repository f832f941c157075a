// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The one epoll loop. What can block belongs in a job. */

#include <time.h>

#include "util/base.h"

struct loop {
	int epoll_fd;
	bool stopping;
};

/* Embed it, and get back to the outer struct with CONTAINER_OF. */
struct watcher {
	int fd;
	void (*ready)(struct watcher *watcher, uint32_t events);
};

struct timer {
	struct watcher watcher;
	void (*expired)(struct timer *timer);
};

/* These return -1 with errno set. */
int loop_open(struct loop *loop);
/* Adds the watcher, or changes its events. Closing its descriptor takes it out. */
int loop_watch(struct loop *loop, struct watcher *watcher, uint32_t events);
int timer_open(struct timer *timer, struct loop *loop, void (*expired)(struct timer *timer));
int timer_open_on(struct timer *timer, struct loop *loop, clockid_t clock,
		  void (*expired)(struct timer *timer));

void loop_run(struct loop *loop);
void loop_close(struct loop *loop);
/* Once, at this time on its clock, the monotonic one by default. NEVER disarms it. */
void timer_set(struct timer *timer, uint64_t at_ns);
/* Also safe on one that is all zero. */
void timer_close(struct timer *timer);
