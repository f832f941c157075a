// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/breakdown.h"

#include <string.h>

/*
 * Between two totals a thread was blocked, then queued, then running; the short spells that can
 * come first are no longer than a checkpoint's spacing. So any stretch in between can be told.
 */
static void add_stretch(const struct checkpoint *earlier, const struct checkpoint *later,
			uint64_t until_ns, uint64_t part_ns[PART_COUNT])
{
	uint64_t end_ns = later->at_ns;

	for (int part = 0; part < PART_COUNT; part++) {
		uint64_t length_ns = saturating_sub(later->part_ns[part], earlier->part_ns[part]);
		uint64_t begin_ns = MAX(saturating_sub(end_ns, length_ns), earlier->at_ns);

		part_ns[part] += saturating_sub(MIN(end_ns, until_ns), begin_ns);
		end_ns = begin_ns;
	}
}

/* The totals at a moment that is no earlier than the first of them. */
static void total_at(const struct timeline *totals, enum time_part latest_part, uint64_t at_ns,
		     uint64_t part_ns[PART_COUNT])
{
	size_t count = timeline_count_until(totals, at_ns);
	const struct checkpoint *earlier = timeline_item(totals, count - 1);

	memcpy(part_ns, earlier->part_ns, sizeof(earlier->part_ns));
	/* A wait can end between two samples, and a dead thread has no totals left to read. */
	if (count == totals->count)
		part_ns[latest_part] += at_ns - earlier->at_ns;
	else
		add_stretch(earlier, timeline_item(totals, count), at_ns, part_ns);
}

enum time_part largest_part(const uint64_t part_ns[PART_COUNT])
{
	enum time_part largest = 0;

	for (int part = 1; part < PART_COUNT; part++) {
		if (part_ns[part] > part_ns[largest])
			largest = part;
	}
	return largest;
}

/* Only the two ends count: the scheduler's counters lag by up to a tick, and that must not add up.
 */
void breakdown_between(const struct timeline *totals, enum time_part latest_part, uint64_t from_ns,
		       uint64_t until_ns, uint64_t part_ns[PART_COUNT])
{
	const struct checkpoint *first = totals->count ? timeline_item(totals, 0) : NULL;
	uint64_t elapsed_ns = saturating_sub(until_ns, from_ns), known_ns = 0;
	uint64_t before_ns[PART_COUNT] = { 0 };

	memset(part_ns, 0, sizeof(before_ns));
	if (first && first->at_ns <= until_ns) {
		total_at(totals, latest_part, MAX(from_ns, first->at_ns), before_ns);
		total_at(totals, latest_part, until_ns, part_ns);
	}
	for (int part = 0; part < PART_COUNT; part++) {
		part_ns[part] = MIN(saturating_sub(part_ns[part], before_ns[part]), elapsed_ns);
		known_ns += part_ns[part];
	}
	while (known_ns > elapsed_ns) {
		uint64_t *largest_ns = &part_ns[largest_part(part_ns)];
		uint64_t excess_ns = MIN(known_ns - elapsed_ns, *largest_ns);

		*largest_ns -= excess_ns;
		known_ns -= excess_ns;
	}
	part_ns[PART_OTHER] += elapsed_ns - known_ns;
}
