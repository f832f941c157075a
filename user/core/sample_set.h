// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The looks at a wait, each with the time that it stands for, narrowed down vote by vote. */

#include "core/evidence.h"

struct vote {
	const struct look *look;
	uint64_t from_ns;
	double weight_ns;
};

struct ballot {
	struct vote votes[TIMELINE_MAX_ITEMS];
	size_t count;
};

typedef uint64_t (*choice_fn)(const struct look *look, uint32_t depth);

/*
 * The breakdown is exact and the looks are samples, so each look's weight is scaled until the
 * looks of each part add up to it. Running and runnable count as one part, PART_RUNNING, since
 * the act of looking can preempt a thread. `unseen_ns` gets the parts that no look fell into.
 */
void ballot_open(struct ballot *ballot, const struct timeline *looks, uint64_t from_ns,
		 uint64_t until_ns, const uint64_t part_ns[PART_COUNT],
		 uint64_t unseen_ns[PART_COUNT]);
/* Keeps the votes for the heaviest choice, and returns their weight. */
double ballot_narrow(struct ballot *ballot, choice_fn choice, uint32_t depth);
/* The latest look that is left. */
const struct look *ballot_winner(const struct ballot *ballot);
