// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/sample_set.h"

#include <string.h>

void sample_set_init(struct sample_set *set, const struct timeline *samples, uint64_t from_ns,
		     uint64_t until_ns, const uint64_t part_ns[PART_COUNT],
		     uint64_t unseen_ns[PART_COUNT])
{
	size_t end = timeline_count_until(samples, until_ns);
	double seen_ns[PART_COUNT] = { 0 };

	set->count = 0;
	for (size_t i = timeline_count_until(samples, from_ns); i < end; i++) {
		const struct sample *sample = timeline_item(samples, i);
		double weight_ns = (double)(sample->at_ns - from_ns) + 1;

		set->items[set->count++] = (struct weighted_sample){ sample, from_ns, weight_ns };
		seen_ns[sample->part] += weight_ns;
		from_ns = sample->at_ns;
	}
	memcpy(unseen_ns, part_ns, PART_COUNT * sizeof(*part_ns));
	unseen_ns[PART_RUNNING] += unseen_ns[PART_RUNNABLE];
	unseen_ns[PART_RUNNABLE] = 0;
	for (size_t i = 0; i < set->count; i++) {
		struct weighted_sample *item = &set->items[i];

		item->weight_ns *=
			(double)unseen_ns[item->sample->part] / seen_ns[item->sample->part];
	}
	for (int part = 0; part < PART_COUNT; part++) {
		if (seen_ns[part] > 0)
			unseen_ns[part] = 0;
	}
}

double keep_heaviest(struct sample_set *set, choice_fn choice, uint32_t depth)
{
	struct {
		uint64_t choice;
		double weight_ns;
	} tally[TIMELINE_MAX_ITEMS];
	size_t choices = 0, best = 0, kept = 0;

	for (size_t i = 0; i < set->count; i++) {
		uint64_t chosen = choice(set->items[i].sample, depth);
		size_t at = 0;

		while (at < choices && tally[at].choice != chosen)
			at++;
		if (at == choices) {
			tally[choices].choice = chosen;
			tally[choices++].weight_ns = 0;
		}
		tally[at].weight_ns += set->items[i].weight_ns;
		if (tally[at].weight_ns > tally[best].weight_ns)
			best = at;
	}
	if (choices > 1) {
		for (size_t i = 0; i < set->count; i++) {
			if (choice(set->items[i].sample, depth) == tally[best].choice)
				set->items[kept++] = set->items[i];
		}
		set->count = kept;
	}
	return choices ? tally[best].weight_ns : 0;
}

const struct sample *sample_set_latest(const struct sample_set *set)
{
	return set->items[set->count - 1].sample;
}
