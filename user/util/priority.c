// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "util/priority.h"

#include <fcntl.h>
#include <linux/sched.h>
#include <pthread.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "util/system.h"

#define TOP_REALTIME_PRIORITY 99
#define THREAD_STACK_BYTES (256UL << 10)

/* The kernel's struct sched_attr, whose header clashes with the C library's. */
struct schedule {
	uint32_t size;
	uint32_t policy;
	uint64_t flags;
	int32_t nice;
	uint32_t priority;
	uint64_t runtime_ns;
	uint64_t deadline_ns;
	uint64_t period_ns;
};

static bool set_schedule(struct schedule schedule)
{
	schedule.size = sizeof(schedule);
	schedule.flags |= SCHED_FLAG_RESET_ON_FORK;
	return !syscall(SYS_sched_setattr, 0, &schedule, 0);
}

/*
 * SCHED_FIFO is not enough: real-time threads that fill a CPU are all throttled together, for
 * 50 ms in each second. The deadline class is above them, and its budget also caps our own use.
 */
enum priority raise_priority(uint64_t runtime_ns, uint64_t period_ns)
{
	if (set_schedule((struct schedule){ .policy = SCHED_DEADLINE,
					    .flags = SCHED_FLAG_RECLAIM,
					    .runtime_ns = runtime_ns,
					    .deadline_ns = period_ns,
					    .period_ns = period_ns }))
		return PRIORITY_DEADLINE;
	if (set_schedule(
		    (struct schedule){ .policy = SCHED_FIFO, .priority = TOP_REALTIME_PRIORITY }))
		return PRIORITY_REALTIME;
	setpriority(PRIO_PROCESS, gettid(), -20);
	return PRIORITY_NORMAL;
}

enum priority raise_loop_priority(void)
{
	return raise_priority(3 * MS, 10 * MS);
}

void resist_memory_pressure(void)
{
	int fd = open("/proc/self/oom_score_adj", O_WRONLY | O_CLOEXEC);
	extern char __executable_start[], etext[]; // NOLINT(*-reserved-identifier,cert-dcl*)

	if (fd >= 0) {
		write_all(fd, "-1000", 5);
		close(fd);
	}
	mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT);
	/* The code that prints an alarm must not have to come from slow storage first. */
	mlock(__executable_start, etext - __executable_start);
}

static int start_detached(void *(*run)(void *), void *argument, int inheritance)
{
	pthread_attr_t attributes;
	pthread_t thread;
	sigset_t all;
	int error;

	sigfillset(&all);
	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, THREAD_STACK_BYTES);
	pthread_attr_setsigmask_np(&attributes, &all);
	pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
	pthread_attr_setinheritsched(&attributes, inheritance);
	if (inheritance == PTHREAD_EXPLICIT_SCHED) {
		pthread_attr_setschedpolicy(&attributes, SCHED_FIFO);
		pthread_attr_setschedparam(&attributes,
					   &(struct sched_param){ TOP_REALTIME_PRIORITY - 1 });
	}
	error = pthread_create(&thread, &attributes, run, argument);
	pthread_attr_destroy(&attributes);
	return error;
}

int start_thread(void *(*run)(void *), void *argument)
{
	return start_detached(run, argument, PTHREAD_INHERIT_SCHED);
}

int start_urgent_thread(void *(*run)(void *), void *argument)
{
	return start_detached(run, argument, PTHREAD_EXPLICIT_SCHED) ? start_thread(run, argument)
								     : 0;
}
