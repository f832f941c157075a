// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A device's worth of processes, threads and input channels. Use it in a SYSTEM_SCENARIO. */
#ifndef WORKLOAD_BENCH_POPULATION_H
#define WORKLOAD_BENCH_POPULATION_H

#include "../verdicts/plan.h" /* sleep_until() */
#include "workload.h"

/* A process of ten threads, three of which make binder calls. */
struct member {
	struct population *population;
	int index;
	struct app *app; /* if it has a window */

	/* The order for a main thread that has no window. */
	sem_t *ordered;
	const char *label;
	int64_t until_ns;
	bool stuck;
};

struct population {
	int count;
	struct member *members;
	sem_t *workers_go, *answered;
};

/* Every fourth member has a window. Notes "processes", "threads" and "channels". */
struct population *population_start(int count);
/* One quick wait for each channel and each thread that makes calls, so that a tracer knows them. */
void population_exercise(struct population *population);

/*
 * Opens a wait on the member's main thread that lasts until then: an input event if it has a
 * window, or else a binder call. Stuck calls have a server of their own.
 */
void member_begin_wait(struct member *member, int64_t until_ns, const char *label, bool stuck);
void member_end_wait(struct member *member);

#endif
