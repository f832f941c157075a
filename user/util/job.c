// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "util/job.h"

#include <errno.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>

#include "util/priority.h"

struct job {
	void (*run)(void *data);
	void *data;
	enum job_priority priority;
	bool busy; /* only the caller reads and writes it */

	sem_t wake;
	sem_t done;
	atomic_bool requested;
	atomic_bool closing;
};

static void destroy(struct job *job)
{
	sem_destroy(&job->wake);
	sem_destroy(&job->done);
	free(job->data);
	free(job);
}

static void *serve(void *argument)
{
	struct job *job = argument;

	if (job->priority == JOB_DEADLINE)
		raise_priority(500 * US, 5 * MS);
	for (;;) {
		if (sem_wait(&job->wake))
			continue;
		/* Only job_free() wakes us with no request, and by then it has let go of the job.
		 */
		if (!atomic_exchange(&job->requested, false))
			break;
		if (!job->closing)
			job->run(job->data);
		sem_post(&job->done);
	}
	destroy(job);
	return NULL;
}

struct job *job_new(void (*run)(void *data), void *data, enum job_priority priority)
{
	struct job *job = allocate(sizeof(*job));

	job->run = run;
	job->data = data;
	job->priority = priority;
	sem_init(&job->wake, 0, 0);
	sem_init(&job->done, 0, 0);
	if (priority == JOB_NORMAL ? start_thread(serve, job) : start_urgent_thread(serve, job)) {
		destroy(job);
		return NULL;
	}
	return job;
}

void *job_data(struct job *job)
{
	if (!job || (job->busy && sem_trywait(&job->done)))
		return NULL;
	job->busy = false;
	return job->data;
}

void job_start(struct job *job)
{
	job->busy = true;
	job->requested = true;
	sem_post(&job->wake);
}

void *job_wait(struct job *job, uint64_t deadline_ns)
{
	struct timespec deadline = { (time_t)(deadline_ns / SECOND), (long)(deadline_ns % SECOND) };

	while (job->busy && sem_clockwait(&job->done, CLOCK_MONOTONIC, &deadline)) {
		if (errno != EINTR)
			return NULL;
	}
	job->busy = false;
	return job->data;
}

void job_free(struct job *job)
{
	if (!job)
		return;
	job->closing = true;
	sem_post(&job->wake);
}
