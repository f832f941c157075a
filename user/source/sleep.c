// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/sleep.h"

#include "util/system.h"

/* Histograms and recordings catch up within this time, and waking stays rarer than sweeping. */
#define QUIET_NS SECOND
/* By then a sweep finds any wait whose probe ran too early to see the word. */
#define NOTICE_NS (200 * MS)
/* For what wakes nobody: dead processes, closed windows, losses and late stacks. */
#define SLEEP_NS (3 * SECOND)

void sleep_interrupt(struct sleep *sleep)
{
	if (sleep->asleep)
		timer_set(sleep->pass, 0);
	sleep->asleep = false;
	sleep->moved = true;
}

bool sleep_goes_on(struct sleep *sleep)
{
	if (sleep->wake_wanted_ns && !__atomic_load_n(sleep->wake_wanted, __ATOMIC_ACQUIRE))
		sleep_interrupt(sleep);
	return sleep->asleep;
}

static void want_wake(struct sleep *sleep, uint64_t since_ns)
{
	sleep->wake_wanted_ns = since_ns;
	__atomic_store_n(sleep->wake_wanted, since_ns != 0, __ATOMIC_SEQ_CST);
}

uint64_t sleep_next_gap_ns(struct sleep *sleep, uint64_t now_ns, uint64_t awake_gap_ns)
{
	sleep_goes_on(sleep);
	if (sleep->moved) {
		sleep->moved = false;
		sleep->moved_ns = now_ns;
		if (sleep->wake_wanted_ns)
			want_wake(sleep, 0);
	} else if (sleep->wake_wanted_ns) {
		sleep->asleep = now_ns >= sleep->wake_wanted_ns + NOTICE_NS;
	} else if (now_ns >= sleep->moved_ns + QUIET_NS) {
		want_wake(sleep, monotonic_ns());
	}
	return sleep->asleep ? SLEEP_NS : awake_gap_ns;
}
