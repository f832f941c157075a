// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Steps that hand a routine to another thread of the process, as executors and loopers do. */
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "plan.h"

#define MAX_WORKERS 64
#define MAX_JOBS 64

static struct worker {
	pthread_mutex_t mutex;
	pthread_cond_t has_jobs;
	int event_fd; /* of a looper; else 0 */
	int jobs[MAX_JOBS];
	unsigned int queued, taken;
} workers[MAX_WORKERS];

static struct worker *step_worker(const struct step *step)
{
	MUST(step->args[0] >= 0 && step->args[0] < MAX_WORKERS);
	return &workers[step->args[0]];
}

/* serve WORKER: a pool's thread, for ever. */
static void step_serve(const struct step *step)
{
	struct worker *worker = step_worker(step);

	for (;;) {
		int routine;

		pthread_mutex_lock(&worker->mutex);
		while (worker->taken == worker->queued)
			pthread_cond_wait(&worker->has_jobs, &worker->mutex);
		routine = worker->jobs[worker->taken++ % MAX_JOBS];
		pthread_mutex_unlock(&worker->mutex);
		run_routine(routine);
	}
}

/* loop WORKER: a thread with a looper, such as RenderThread, for ever. */
static void step_loop(const struct step *step)
{
	struct worker *worker = step_worker(step);
	struct epoll_event ready = { .events = EPOLLIN };
	int looper = epoll_create1(EPOLL_CLOEXEC);
	eventfd_t count;

	worker->event_fd = eventfd(0, EFD_CLOEXEC);
	MUST(epoll_ctl(looper, EPOLL_CTL_ADD, worker->event_fd, &ready) == 0);
	for (;;) {
		if (epoll_pwait(looper, &ready, 1, -1, NULL) < 1)
			continue;
		MUST(eventfd_read(worker->event_fd, &count) == 0);
		while (count--)
			run_routine(worker->jobs[worker->taken++ % MAX_JOBS]);
	}
}

/* submit WORKER ROUTINE */
static void step_submit(const struct step *step)
{
	struct worker *worker = step_worker(step);

	pthread_mutex_lock(&worker->mutex);
	worker->jobs[worker->queued++ % MAX_JOBS] = step->args[1];
	pthread_mutex_unlock(&worker->mutex);
	if (worker->event_fd)
		MUST(eventfd_write(worker->event_fd, 1) == 0);
	else
		pthread_cond_signal(&worker->has_jobs);
}

static void run_and_exit(void *step)
{
	run_routine(((const struct step *)step)->args[0]);
}

/* join ROUTINE - - NAME: starts a thread, and waits for its exit. */
static void step_join(const struct step *step)
{
	join_thread(start_thread(step->text, run_and_exit, (void *)step));
}

/* messages MS IS_RELATIVE EACH_MS: a looper that always has another message to handle. */
static void step_messages(const struct step *step)
{
	int64_t deadline_ns = step_deadline_ns(step);
	int looper = epoll_create1(EPOLL_CLOEXEC);
	struct epoll_event ready;

	while (now_ns() < deadline_ns) {
		epoll_pwait(looper, &ready, 1, 0, NULL);
		spin_ms(step->args[2]);
	}
	close(looper);
}

const struct step_kind handover_steps[] = {
	{ "serve", step_serve }, { "loop", step_loop },		{ "submit", step_submit },
	{ "join", step_join },	 { "messages", step_messages }, { NULL },
};
