// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The round trips that `make bench` times. Use it in a SYSTEM_SCENARIO. */
#ifndef WORKLOAD_BENCH_TRAFFIC_H
#define WORKLOAD_BENCH_TRAFFIC_H

#include "meter.h"

/* Starts the processes for a kind of traffic, such as "binder". They wait for meter_start(). */
void traffic_prepare(const char *kind, struct meter *meter);

#endif
