// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* What Android's log adds: its own ANRs, the start of a process, and the wait for a window. */

#include "android/logd.h"
#include "source/focus_wait.h"

struct logd_source {
	struct logd logd;
	uint64_t gaps; /* since the last sweep */
	struct source *source;
	struct timers *timers;
	struct focus_wait focus;
};

/* It needs closing even after a failure. */
int logd_source_open(struct logd_source *log, struct source *source, struct loop *loop,
		     struct timers *timers, struct dispatcher_state *dispatcher,
		     struct problem *problem);
/* Returns whether all that has been logged is known. */
bool logd_source_sweep(struct logd_source *log);
void logd_source_close(struct logd_source *log);
