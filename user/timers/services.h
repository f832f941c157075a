// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * An app's services, and the answers that each is owed. A token goes out as a pointer and comes
 * back as a handle, so the two never match. But the main thread answers in the order of the calls.
 */

#include "timers/calls.h"
#include "timers/timers.h"

#define MAX_APP_SERVICES 64
#define MAX_OWED_CALLS 512

/* For each call that names a service, in either direction. */
void services_handle_call(struct timers *timers, struct app *app, const struct timer_call *call,
			  uint64_t ts_ns);
/* The driver has refused the call of that time, which may have been one to a service. */
void services_undo_call(struct timers *timers, struct app *app, uint64_t ts_ns);
/* A call has gone unseen, and may have been startForeground. */
void services_mark_unreliable(struct app *app);
/* The job service that a job's call is for, or NULL where that is not clear. */
const char *services_job_component(struct app *app, bool starting);
