// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * Work that may block, on a thread of its own, one request at a time. The data is the thread's from
 * job_start() until job_data() or job_wait() returns it. Only one thread may call these on a job.
 */

#include "util/base.h"

enum job_priority {
	JOB_NORMAL,
	JOB_REALTIME,
	JOB_DEADLINE, /* a tenth of a CPU, of which the kernel has few to give */
};

struct job;

/* `data` is from allocate(), and now belongs to the job. NULL if no thread is to be had. */
struct job *job_new(void (*run)(void *data), void *data, enum job_priority priority);
/* The data, or NULL while the thread works on it. Also safe on a NULL job. */
void *job_data(struct job *job);
/* Only after job_data() or job_wait() has returned the data. */
void job_start(struct job *job);
/* As job_data(), but waits until this monotonic time. A job that times out runs on. */
void *job_wait(struct job *job, uint64_t deadline_ns);
/* Does not wait: the thread frees it all when it gets round to it. */
void job_free(struct job *job);
