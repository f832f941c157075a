// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Times round trips for `make bench`. Under -icount shift=0, a nanosecond is an instruction. */
#ifndef WORKLOAD_BENCH_METER_H
#define WORKLOAD_BENCH_METER_H

#include "workload.h"

/* One row of a table, in shared memory. */
struct meter {
	char name[32]; /* of its notes */
	long batches;
	bool slices; /* also write the atrace slices that Perfetto would need */
	sem_t *start, *done;
	sem_t *served; /* for traffic that has no answer of its own */
};

struct meter *meter_new(const char *name, long batches, bool slices);

/*
 * Waits for meter_run(), then repeats round_trip(arg). Notes NAME.ns and NAME.rounds, the time and
 * size of the median batch; and NAME.switches, in 1,000 round trips.
 */
void meter_measure(struct meter *meter, void (*round_trip)(void *), void *arg);
/* Lets meter_measure() go, in whichever process it waits, and returns when it is done. */
void meter_run(struct meter *meter);

void slice_begin(const struct meter *meter, const char *name);
void slice_end(const struct meter *meter);

/* Notes how many waits of each kind finished, and drops the records that have no label. */
void note_wait_counts(void);

#endif
