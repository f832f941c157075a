// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Android's timers, as data. Calls and log lines become events, which start and end them. */

#include "aidl/codes.h"
#include "core/rules.h"

enum timer_event_type {
	SERVICE_CALLED,
	SERVICE_IDLE,
	SERVICE_STOPPING,
	FOREGROUND_DUE,
	FOREGROUND_SET,
	SHORT_SERVICE_OVER,
	SERVICE_TYPE_OVER,
	URGENT_RECEIVER_CALLED,
	RECEIVER_CALLED,
	RECEIVER_FINISHED,
	PROCESS_STARTED,
	PROCESS_ATTACHED,
	PROVIDER_AWAITED,
	PROVIDERS_PUBLISHED,
	APPLICATION_BOUND,
	APPLICATION_CREATED,
	JOB_BINDING,
	SERVICE_PUBLISHED,
	JOB_STARTING,
	JOB_STARTED,
	JOB_STOPPING,
	JOB_STOPPED,
	NOTIFICATION_DUE,
	NOTIFICATION_SET,
	FOCUS_AWAITED,
	FOCUS_GAINED,
	FOCUS_MOVED,
	/* Follows the binder wait itself: see provider_calls.h. */
	PROVIDER_CALLED,
};

#define EVENT_BIT(type) (1U << (type))

enum timer_trait {
	MULTIPLIED = 1,	       /* by ro.hw_timeout_multiplier */
	START_MOVES = 2,       /* a further start moves the timer; otherwise it replaces it */
	EXTENDED_BY_DELAY = 4, /* by the main thread's wait for a CPU, up to the limit once more */
	NEEDS_TARGET_34 = 8,   /* for an older app, expiry has no consequence */
	ONLY_WITH_UPDATE = 16,
	HARMLESS_WITH_UPDATE = 32,
	STARTS_AT_THAW = 64,
};

struct timer_row {
	const char *name;
	enum wait_kind kind;
	uint8_t first_release;
	uint8_t last_release;
	uint16_t limit_s;
	uint16_t background_limit_s; /* where the parcel does not say which of two applies */
	unsigned int traits;
	enum consequence consequence;
	enum timer_event_type start;
	uint32_t finished_by; /* EVENT_BITs */
	uint32_t closed_by;
	uint32_t needs; /* METHOD_BITs: without these codes its end would go unseen */
};

extern const struct timer_row timer_rows[];
extern const size_t timer_row_count;

bool row_applies(const struct timer_row *row, const struct rules *rules);
bool row_has_codes(const struct timer_row *row, const struct codes *codes);
