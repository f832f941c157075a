// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Splits a thread's time using only the moments at which it leaves a CPU. */

#include "shared.h"

/*
 * The scheduler already counts time on a CPU and time in its queue. What remains since the last
 * switch was spent in whatever the thread left the CPU for, so no wake-up needs to be traced.
 */
static inline __attribute__((always_inline)) void
clock_advance(struct clock_state *clock, __u64 now_ns, __u64 exec_ns, __u64 delay_ns)
{
	__u64 left = now_ns > clock->total.at_ns ? now_ns - clock->total.at_ns : 0;
	__u64 ran = exec_ns > clock->exec_ns ? exec_ns - clock->exec_ns : 0;
	__u64 queued = delay_ns > clock->delay_ns ? delay_ns - clock->delay_ns : 0;
	__u64 away_part = clock->away_part;

	clock->total.at_ns += left;
	clock->exec_ns = exec_ns;
	clock->delay_ns = delay_ns;

	/* The scheduler's clock is not ours, so the parts are cut to fit. */
	ran = ran < left ? ran : left;
	left -= ran;
	queued = queued < left ? queued : left;
	left -= queued;

	clock->total.part_ns[PART_RUNNING] += ran;
	clock->total.part_ns[PART_RUNNABLE] += queued;
	if (away_part < PART_COUNT)
		clock->total.part_ns[away_part] += left;
}
