// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Splits a thread's time using only the moments at which it leaves a CPU. */

#include "shared.h"

/*
 * The scheduler already counts time on a CPU and time in its queue. What remains since the last
 * switch was spent in whatever the thread left the CPU for, so no wake-up needs to be traced.
 */
static inline __attribute__((always_inline)) void
schedstat_advance(struct thread_schedstat *schedstat, __u64 now_ns, __u64 sum_exec_ns,
		  __u64 run_delay_ns)
{
	__u64 left = now_ns > schedstat->total.at_ns ? now_ns - schedstat->total.at_ns : 0;
	__u64 ran = sum_exec_ns > schedstat->sum_exec_ns ? sum_exec_ns - schedstat->sum_exec_ns : 0;
	__u64 queued =
		run_delay_ns > schedstat->run_delay_ns ? run_delay_ns - schedstat->run_delay_ns : 0;
	__u64 offcpu_reason = schedstat->offcpu_reason;

	schedstat->total.at_ns += left;
	schedstat->sum_exec_ns = sum_exec_ns;
	schedstat->run_delay_ns = run_delay_ns;

	/* The scheduler's clock is not ours, so the parts are cut to fit. */
	ran = ran < left ? ran : left;
	left -= ran;
	queued = queued < left ? queued : left;
	left -= queued;

	schedstat->total.part_ns[PART_RUNNING] += ran;
	schedstat->total.part_ns[PART_RUNNABLE] += queued;
	if (offcpu_reason < PART_COUNT)
		schedstat->total.part_ns[offcpu_reason] += left;
}
