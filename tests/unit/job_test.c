// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>
#include <semaphore.h>

#include "util/job.h"
#include "util/system.h"

static sem_t entered, released, finished;

static void count(void *data)
{
	++*(int *)data;
}

static void count_when_released(void *data)
{
	sem_post(&entered);
	sem_wait(&released);
	count(data);
	sem_post(&finished);
}

static struct job *blocked_job(void)
{
	struct job *job = job_new(count_when_released, allocate(sizeof(int)), JOB_NORMAL);

	job_start(job);
	sem_wait(&entered);
	return job;
}

static void release(void)
{
	sem_post(&released);
	sem_wait(&finished);
}

static void each_start_runs_once(void **state)
{
	struct job *job = job_new(count, allocate(sizeof(int)), JOB_NORMAL);
	int *runs = job_data(job);

	(void)state;
	for (int i = 1; i <= 100; i++) {
		job_start(job);
		assert_ptr_equal(job_wait(job, monotonic_ns() + 60 * SECOND), runs);
		assert_int_equal(*runs, i);
	}
	job_free(job);
}

static void a_job_that_timed_out_keeps_its_data_until_it_ends(void **state)
{
	struct job *job = blocked_job();
	const int *runs;

	(void)state;
	assert_null(job_wait(job, monotonic_ns() + MS));
	assert_null(job_data(job));
	release();
	runs = job_wait(job, monotonic_ns() + 60 * SECOND);
	assert_int_equal(runs ? *runs : 0, 1);
	job_free(job);
}

/* The sanitizer sees it if the data is freed under the thread. */
static void freeing_a_blocked_job_does_not_wait(void **state)
{
	(void)state;
	job_free(blocked_job());
	release();
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_start_runs_once),
		cmocka_unit_test(a_job_that_timed_out_keeps_its_data_until_it_ends),
		cmocka_unit_test(freeing_a_blocked_job_does_not_wait),
	};

	sem_init(&entered, 0, 0);
	sem_init(&released, 0, 0);
	sem_init(&finished, 0, 0);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
