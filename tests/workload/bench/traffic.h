// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The round trips that `make bench` times. Use it in a SYSTEM_SCENARIO. */
#ifndef WORKLOAD_BENCH_TRAFFIC_H
#define WORKLOAD_BENCH_TRAFFIC_H

#include "meter.h"

/* Starts the processes for a kind of traffic, such as "binder". They wait for meter_start(). */
void traffic_prepare(const char *kind, struct meter *meter);

/* Several pairs of processes for each kind of traffic, in the order that they run. */
struct lineup {
	int count;
	struct {
		const char *kind;
		struct meter *meter;
	} pairs[64];
};

/* Takes the scenario's arguments from this one on: pairs of each kind, batches, then kinds. */
void lineup_prepare(struct lineup *lineup, int first_arg, bool slices);
/* As await_tracer(). A main thread that waited outside a looper would be adopted as stuck. */
void lineup_await_tracer(const struct lineup *lineup);
/* Each run's label is the prefix, then the kind. */
void lineup_run(const struct lineup *lineup, const char *prefix);

#endif
