// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Turns the lines of each wait that raised an alarm into one stall. */

#include <uthash.h>

#include "report/bug.h"
#include "report/lanes.h"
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
	uint64_t confirmed_ns; /* by Android's own ANR report, or 0 */
	struct {
		uint64_t elapsed_ns;
		uint32_t percent; /* 0 ends the list */
	} alarms[MAX_WARNINGS + 2];
	struct bug bug;
	struct lanes lanes; /* empty, unless its owner builds them */
	struct kept_stack *stacks;
	struct buffer stacks_text; /* as a terminal shows them */
	struct buffer place;	   /* a sentence to follow the verdict's, and any hint */
	uint32_t number;	   /* from 1 among the listed stalls, else 0 */
	struct stall *prev, *next;
	UT_hash_handle hh;
	struct verdict verdict;
};

struct stalls {
	/* The stall is now the callee's, to free with stall_free(). The core still has its
	 * evidence. */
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

/* When Android logged what a line of its ANR says. Never 0. */
static inline uint64_t reported_ns(const struct line *line)
{
	return line->match->anr->logged_ns ?: MAX(line->ts_ns, 1);
}
