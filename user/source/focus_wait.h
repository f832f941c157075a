// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The dispatcher's wait for a focused window, followed through its log lines and its dumps. */

#include "android/log_entry.h"
#include "source/dispatcher_state.h"
#include "timers/timers.h"

struct focus_wait {
	struct source *source;
	struct timers *timers;
	struct dispatcher_state *dispatcher;
	uint64_t input_moved_ns; /* set by the owner: a sweep that saw input events finish */

	struct process process; /* the app that has focus but no window */
	/* The line that began the wait, for as long as the dispatcher's timer may be running. */
	struct log_entry begun;
	uint64_t start_ns;
	bool key_dropped; /* so that focus alone no longer resets that timer */
	bool has_focus;
	bool reopened;
};

void focus_wait_handle_entry(struct focus_wait *focus, const struct log_entry *entry,
			     uint64_t ts_ns);
void focus_wait_sweep(struct focus_wait *focus, bool log_had_gaps);
