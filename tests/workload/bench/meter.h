// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Times round trips for `make bench`. Under -icount shift=0, a nanosecond is an instruction. */
#ifndef WORKLOAD_BENCH_METER_H
#define WORKLOAD_BENCH_METER_H

#include "workload.h"

/* One kind of round trip, in shared memory. */
struct meter {
	char service[32]; /* a binder name of its own */
	char label[32];	  /* of the current run */
	long batches, batch_rounds;
	bool slices;		   /* also write the atrace slices that Perfetto would need */
	const struct meter *rival; /* one that may run meanwhile, on another CPU */
	/* With a period, a run makes batches on this schedule, and times nothing. */
	struct {
		int64_t start_ns, period_ns;
		long batches;
	} pace;
	atomic_bool
		resting; /* in a run, a main thread only waits in a looper until this is cleared */
	atomic_long progress;
	sem_t *start, *done;
	sem_t *served; /* for traffic that has no answer of its own */
};

struct meter *meter_new(long batches);

/* In the thread that makes the round trips: times round_trip(arg) at each meter_start(). */
__attribute__((noreturn)) void meter_serve(struct meter *meter, void (*round_trip)(void *),
					   void *arg);

/*
 * A run notes LABEL.ns and LABEL.rounds, the time and size of the median batch; LABEL.switches, the
 * context switches in 1,000 round trips; and LABEL.overlap, in how many of 1,000 batches the rival
 * ended one too.
 */
void meter_start(struct meter *meter, const char *label);
void meter_await(struct meter *meter);
void meter_run(struct meter *meter, const char *label);

/* Of the whole system, since it booted. */
int64_t context_switches(void);

void slice_begin(const struct meter *meter, const char *name);
void slice_end(const struct meter *meter);

/* Drops the records so far: the tracer has not seen their waits. */
void forget_waits(void);
/* Notes how many waits of each kind finished, and drops the records that have no label. */
void note_wait_counts(void);

#endif
