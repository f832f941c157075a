// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "monitor.h"

#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#define HELD 1u
#define ONE_WAITER 2u

void monitor_enter(struct monitor *monitor)
{
	while (atomic_fetch_or(&monitor->state, HELD) & HELD) {
		unsigned int state = atomic_fetch_add(&monitor->state, ONE_WAITER) + ONE_WAITER;

		if (state & HELD)
			syscall(SYS_futex, &monitor->state, FUTEX_WAIT_PRIVATE, state, NULL);
		atomic_fetch_sub(&monitor->state, ONE_WAITER);
	}
	monitor->owner_tid = gettid();
}

void monitor_exit(struct monitor *monitor)
{
	monitor->owner_tid = 0;
	if (atomic_fetch_and(&monitor->state, ~HELD) >= ONE_WAITER)
		syscall(SYS_futex, &monitor->state, FUTEX_WAKE_PRIVATE, 1);
}
