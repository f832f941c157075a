// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * While nothing is open and nothing moves, the loop leaves its sweeps out. It first sets a word
 * that tells the probes to wake it when a wait begins.
 */

#include "util/loop.h"

struct sleep {
	uint32_t *wake_wanted; /* the probes clear it */
	struct timer *pass;    /* runs the loop's next pass */
	uint64_t moved_ns;
	uint64_t wake_wanted_ns; /* when we set that word, or 0 */
	bool moved;		 /* since the last sweep */
	bool asleep;
};

/* Something has happened that later sweeps must follow up. */
void sleep_interrupt(struct sleep *sleep);
/* Whether the loop sleeps, and no wait has begun since. */
bool sleep_goes_on(struct sleep *sleep);
/* After a sweep: the time until the next, which is `awake_gap_ns` unless the loop can sleep. */
uint64_t sleep_next_gap_ns(struct sleep *sleep, uint64_t now_ns, uint64_t awake_gap_ns);
