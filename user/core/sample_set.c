// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/sample_set.h"

#include <string.h>

void ballot_open(struct ballot *ballot, const struct timeline *looks, uint64_t from_ns,
		 uint64_t until_ns, const uint64_t part_ns[PART_COUNT],
		 uint64_t unseen_ns[PART_COUNT])
{
	size_t end = timeline_count_until(looks, until_ns);
	double seen_ns[PART_COUNT] = { 0 };

	ballot->count = 0;
	for (size_t i = timeline_count_until(looks, from_ns); i < end; i++) {
		const struct look *look = timeline_item(looks, i);
		double weight_ns = (double)(look->at_ns - from_ns) + 1;

		ballot->votes[ballot->count++] = (struct vote){ look, from_ns, weight_ns };
		seen_ns[look->part] += weight_ns;
		from_ns = look->at_ns;
	}
	memcpy(unseen_ns, part_ns, PART_COUNT * sizeof(*part_ns));
	unseen_ns[PART_RUNNING] += unseen_ns[PART_RUNNABLE];
	unseen_ns[PART_RUNNABLE] = 0;
	for (size_t i = 0; i < ballot->count; i++) {
		struct vote *vote = &ballot->votes[i];

		vote->weight_ns *= (double)unseen_ns[vote->look->part] / seen_ns[vote->look->part];
	}
	for (int part = 0; part < PART_COUNT; part++) {
		if (seen_ns[part] > 0)
			unseen_ns[part] = 0;
	}
}

double ballot_narrow(struct ballot *ballot, choice_fn choice, uint32_t depth)
{
	struct {
		uint64_t choice;
		double weight_ns;
	} tally[TIMELINE_MAX_ITEMS];
	size_t choices = 0, best = 0, kept = 0;

	for (size_t i = 0; i < ballot->count; i++) {
		uint64_t chosen = choice(ballot->votes[i].look, depth);
		size_t at = 0;

		while (at < choices && tally[at].choice != chosen)
			at++;
		if (at == choices) {
			tally[choices].choice = chosen;
			tally[choices++].weight_ns = 0;
		}
		tally[at].weight_ns += ballot->votes[i].weight_ns;
		if (tally[at].weight_ns > tally[best].weight_ns)
			best = at;
	}
	if (choices > 1) {
		for (size_t i = 0; i < ballot->count; i++) {
			if (choice(ballot->votes[i].look, depth) == tally[best].choice)
				ballot->votes[kept++] = ballot->votes[i];
		}
		ballot->count = kept;
	}
	return choices ? tally[best].weight_ns : 0;
}

const struct look *ballot_winner(const struct ballot *ballot)
{
	return ballot->votes[ballot->count - 1].look;
}
