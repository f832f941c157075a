// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A lock laid out like ART's, which backs Java's `synchronized`. Zeroed memory is unlocked. */
#ifndef WORKLOAD_MONITOR_H
#define WORKLOAD_MONITOR_H

#include "base.h"

struct monitor {
	atomic_uint state; /* the futex word: bit 0 is "held", the rest counts waiters */
	atomic_int owner_tid;
};

void monitor_enter(struct monitor *monitor);
void monitor_exit(struct monitor *monitor);

#endif
