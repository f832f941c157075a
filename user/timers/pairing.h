// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Turns binder calls and log entries into the events that start and end timers. */

#include "timers/timers.h"

/*
 * `size` covers the record's fixed part and its parcel. Returns the call's method, or METHOD_COUNT
 * if the record holds no call that makes sense.
 */
enum method pair_call(struct timers *timers, const struct timer_call_record *record, size_t size);
/* A call to or from the app has gone unseen. */
void pair_unseen_call(struct app *app);
/* Android has forked the process, maybe for a client that waits for `component`, a provider. */
void pair_process_start(struct timers *timers, struct app *app, uint64_t ts_ns,
			const char *component, bool for_provider);
