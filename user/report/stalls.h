// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Turns the lines of each wait that raised an alarm into one stall. */

#include <uthash.h>

#include "report/replay.h"

struct kept_stack {
	uint32_t tid;
	enum stack_kind kind;
	uint32_t percent; /* of the thread's samples; 0 for a Java stack */
	struct kept_stack *next;
	char frames[];
};

struct stall {
	/* Its last line, pointing to the copies here. `end` is NULL if the recording ended first.
	 */
	struct line line;
	struct wait wait;
	struct wait_end end;
	const struct run *run;
	bool breached;
	bool confirmed; /* by Android's own ANR report */
	struct kept_stack *stacks;
	struct buffer stacks_text; /* as a terminal shows them */
	struct buffer place;	   /* a sentence to follow the verdict's, and any hint */
	uint32_t number;	   /* from 1 among the listed stalls, else 0 */
	struct stall *prev, *next;
	UT_hash_handle hh;
	struct verdict verdict;
};

struct stalls {
	/* The stall is now the callee's, to free with stall_free(). */
	void (*ended)(struct stalls *stalls, struct stall *stall);
	struct stall *open;
};

/* A summary line ends the stalls that are still open. */
void stalls_handle_line(struct stalls *stalls, const struct run *run, const struct line *line);
void stall_free(struct stall *stall);

static inline uint64_t stall_realtime_ns(const struct stall *stall)
{
	return run_realtime_ns(stall->run, stall->wait.start_ns);
}
