// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Steps that pass time, each in its own way. Their arguments are MS and IS_RELATIVE. */
#include <errno.h>
#include <poll.h>
#include <sched.h>
#include <sys/epoll.h>
#include <sys/resource.h>
#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

#include "plan.h"

struct timespec to_timespec(int64_t ns)
{
	return (struct timespec){ ns / NS_PER_S, ns % NS_PER_S };
}

static int ms_left(int64_t deadline_ns)
{
	return (int)((deadline_ns - now_ns() + NS_PER_MS - 1) / NS_PER_MS);
}

void sleep_until(int64_t deadline_ns)
{
	const struct timespec deadline = to_timespec(deadline_ns);

	while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &deadline, NULL) == EINTR)
		;
}

static void step_sleep(const struct step *step)
{
	sleep_until(step_deadline_ns(step));
}

/* Like sleep, but a plan that is already late has not built the stall that it describes. */
static void step_cue(const struct step *step)
{
	MUST(now_ns() < step_deadline_ns(step));
	step_sleep(step);
}

static void step_spin(const struct step *step)
{
	spin_ms(ms_left(step_deadline_ns(step)));
}

static int open_timer(const struct step *step)
{
	const struct itimerspec deadline = { .it_value = to_timespec(step_deadline_ns(step)) };
	int timer = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC);

	MUST(timerfd_settime(timer, TFD_TIMER_ABSTIME, &deadline, NULL) == 0);
	return timer;
}

static void step_read(const struct step *step)
{
	int timer = open_timer(step);
	uint64_t expirations;

	while (read(timer, &expirations, sizeof(expirations)) < 0)
		MUST(errno == EINTR);
	close(timer);
}

static void step_poll(const struct step *step)
{
	struct pollfd timer = { .fd = open_timer(step), .events = POLLIN };

	while (poll(&timer, 1, -1) < 0)
		MUST(errno == EINTR);
	close(timer.fd);
}

/* A looper's rest before its next delayed message. */
static void step_rest(const struct step *step)
{
	int64_t deadline_ns = step_deadline_ns(step);
	int looper = epoll_create1(EPOLL_CLOEXEC), timeout_ms;
	struct epoll_event ready;

	do {
		timeout_ms = ms_left(deadline_ns);
		epoll_pwait(looper, &ready, 1, timeout_ms > 0 ? timeout_ms : 0, NULL);
	} while (now_ns() < deadline_ns);
	close(looper);
}

/* nice VALUE */
static void step_nice(const struct step *step)
{
	MUST(setpriority(PRIO_PROCESS, gettid(), step->args[0]) == 0);
}

/* realtime PRIORITY */
static void step_realtime(const struct step *step)
{
	const struct sched_param priority = { step->args[0] };

	MUST(sched_setscheduler(0, SCHED_FIFO, &priority) == 0);
}

/* pin CPU */
static void step_pin(const struct step *step)
{
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	CPU_SET(step->args[0], &cpus);
	MUST(sched_setaffinity(0, sizeof(cpus), &cpus) == 0);
}

const struct step_kind time_steps[] = {
	{ "sleep", step_sleep }, { "cue", step_cue },
	{ "spin", step_spin },	 { "read", step_read },
	{ "poll", step_poll },	 { "rest", step_rest },
	{ "nice", step_nice },	 { "realtime", step_realtime },
	{ "pin", step_pin },	 { NULL },
};
