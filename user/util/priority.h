// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Keeps anrsnoop on time while the device is overloaded, which is when it is needed. */

#include "util/base.h"

enum priority {
	PRIORITY_DEADLINE,
	PRIORITY_REALTIME,
	PRIORITY_NORMAL,
};

/* Reserves the calling thread `runtime_ns` in every `period_ns`, or the next best thing. */
enum priority raise_priority(uint64_t runtime_ns, uint64_t period_ns);
/* The same, with the share that the event loop needs. */
enum priority raise_loop_priority(void);
/* Keeps our pages in memory, and the low-memory killer away. */
void resist_memory_pressure(void);
/* A detached thread with a small stack and no signals. Returns an errno. */
int start_thread(void *(*run)(void *), void *argument);
/* The same, in real time if that is to be had. */
int start_urgent_thread(void *(*run)(void *), void *argument);
