// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The samples of a wait, each weighted by the time that it stands for. */

#include "core/evidence.h"

struct weighted_sample {
	const struct sample *sample;
	uint64_t from_ns;
	double weight_ns;
};

struct sample_set {
	struct weighted_sample items[TIMELINE_MAX_ITEMS];
	size_t count;
};

typedef uint64_t (*choice_fn)(const struct sample *sample, uint32_t depth);

/*
 * The breakdown is exact and the samples are not, so each sample's weight is scaled until the
 * samples of each part add up to it. Running and runnable count as one part, PART_RUNNING, since
 * sampling can preempt a thread. `unseen_ns` gets the parts that no sample fell into.
 */
void sample_set_init(struct sample_set *set, const struct timeline *samples, uint64_t from_ns,
		     uint64_t until_ns, const uint64_t part_ns[PART_COUNT],
		     uint64_t unseen_ns[PART_COUNT]);
/* Keeps the samples of the heaviest choice, and returns their weight. */
double keep_heaviest(struct sample_set *set, choice_fn choice, uint32_t depth);
/* The latest sample that is left. */
const struct sample *sample_set_latest(const struct sample_set *set);
