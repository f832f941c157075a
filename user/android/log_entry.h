// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Picks what we need out of one packet from logd. No other text of the log goes further. */

#include "core/facts.h"

/* liblog's LOGGER_ENTRY_MAX_LEN */
#define MAX_LOG_PACKET_BYTES (5 * 1024)

enum log_event {
	LOG_NOTHING,
	LOG_MALFORMED,
	LOG_ANR,
	LOG_KILL, /* for a timer that ends in one */
	LOG_PROCESS_START,
	LOG_NO_FOCUS,
	LOG_FOCUS_ENTERING,
	LOG_ACTIVITY_RESUMED,
	LOG_FOCUS_LEAVING,
	LOG_FOCUS_RESET,   /* no application has focus, or dispatch is off */
	LOG_EVENT_DROPPED, /* the key that waited for focus, say. The timer runs on */
	LOG_UNRESPONSIVE,  /* the dispatcher's own word on an input ANR */
};

struct log_entry {
	enum log_event event;
	uint64_t realtime_ns;
	char shape[32]; /* of a malformed event: its tag, and the types of its fields */
	uint32_t user;
	uint32_t pid; /* of the process that it is about */
	uint64_t limit_ns;
	bool for_provider;
	char process[NAME_BYTES];
	char component[NAME_BYTES];
	enum wait_kind kind; /* an ANR's, or KIND_COUNT */
	char reason[2 * NAME_BYTES];
};

/* Anyone can write anything to the log, so an app's entries are LOG_NOTHING. */
void read_log_entry(const uint8_t *packet, size_t size, struct log_entry *entry);
