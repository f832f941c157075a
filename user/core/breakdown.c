// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/breakdown.h"

#include <string.h>

/*
 * Between two totals a thread was blocked, then queued, then running; the short spells that can
 * come first are no longer than a checkpoint's spacing. So any stretch in between can be told.
 */
static void add_stretch(const struct checkpoint *earlier, const struct checkpoint *later,
			uint64_t from_ns, uint64_t until_ns, uint64_t part_ns[PART_COUNT])
{
	uint64_t end_ns = later->at_ns;

	for (int part = 0; part < PART_COUNT; part++) {
		uint64_t length_ns = saturating_sub(later->part_ns[part], earlier->part_ns[part]);
		uint64_t begin_ns = MAX(saturating_sub(end_ns, length_ns), earlier->at_ns);

		part_ns[part] += saturating_sub(MIN(end_ns, until_ns), MAX(begin_ns, from_ns));
		end_ns = begin_ns;
	}
}

void breakdown_between(const struct timeline *totals, enum time_part latest_part, uint64_t from_ns,
		       uint64_t until_ns, uint64_t part_ns[PART_COUNT])
{
	const struct checkpoint *last = timeline_last(totals);
	uint64_t told_ns = 0;

	memset(part_ns, 0, PART_COUNT * sizeof(*part_ns));
	for (size_t i = MAX(timeline_count_until(totals, from_ns), 1); i < totals->count; i++)
		add_stretch(timeline_item(totals, i - 1), timeline_item(totals, i), from_ns,
			    until_ns, part_ns);
	/* A wait can end between two looks, and a dead thread has no totals left to read. */
	if (last)
		part_ns[latest_part] += saturating_sub(until_ns, MAX(last->at_ns, from_ns));
	for (int part = 0; part < PART_COUNT; part++)
		told_ns += part_ns[part];
	part_ns[PART_OTHER] += saturating_sub(saturating_sub(until_ns, from_ns), told_ns);
}
