// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Has the probes count the waits of the threads in a stall's chain. */

#include "source/source.h"

struct counted_threads {
	struct {
		uint64_t from_ns;
		uint64_t seen_ns;
	} slots[FOLLOWED_THREADS];
};

/* The counts start anew if they are older than the stall. They stay 0 if the slot is taken. */
void read_wait_counts(struct counted_threads *counted, struct source *source, uint32_t tid,
		      const struct thread_result *thread, uint64_t stall_ns,
		      struct wait_counts *counts);
void stop_counting_unseen(struct counted_threads *counted, struct source *source, bool all);
