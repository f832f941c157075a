// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* What the pairing needs to know of one call's arguments. */

#include "aidl/codes.h"
#include "timers/parcel.h"

struct timer_call {
	enum method method;
	uint64_t token; /* a service's: a pointer from the system, a handle from the app */
	uint32_t count; /* the answers that a service call is owed */
	uint32_t job_id;
	struct intent intent; /* or only a component, or only the flags */
	bool flags_unknown;
	union {
		bool timed;	     /* a receiver owes finishReceiver */
		bool job_service;    /* scheduleCreateService */
		bool foreground;     /* startService requires it; setServiceForeground enters it */
		bool user_initiated; /* startJob */
		bool ongoing;	     /* acknowledgeStartMessage */
	};
};

/* `call` is zero but for its method. Returns false for a malformed parcel. */
bool read_timer_call(struct parcel *parcel, enum timer_interface interface, uint32_t release,
		     struct timer_call *call);
