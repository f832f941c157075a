// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/timeline.h"

#include <stdlib.h>
#include <string.h>

void *timeline_item(const struct timeline *timeline, size_t index)
{
	return timeline->items + index * timeline->item_size;
}

void *timeline_last(const struct timeline *timeline)
{
	return timeline->count ? timeline_item(timeline, timeline->count - 1) : NULL;
}

static void release(const struct timeline *timeline, size_t index)
{
	if (timeline->release)
		timeline->release(timeline_item(timeline, index));
}

static uint64_t time_at(const struct timeline *timeline, size_t index)
{
	return *(const uint64_t *)timeline_item(timeline, index);
}

/* Thins where the items are dense, so that the old ones do not vanish before the new. */
static void thin_out(struct timeline *timeline)
{
	uint64_t span_ns = time_at(timeline, timeline->count - 1) - time_at(timeline, 0);
	uint64_t gap_ns = span_ns / (TIMELINE_MAX_ITEMS / 2) + 1;
	size_t kept = 1;

	for (size_t i = 1; i < timeline->count; i++) {
		if (i + 1 < timeline->count &&
		    time_at(timeline, i) - time_at(timeline, kept - 1) < gap_ns)
			release(timeline, i);
		else
			memmove(timeline_item(timeline, kept++), timeline_item(timeline, i),
				timeline->item_size);
	}
	timeline->count = kept;
}

void *timeline_append(struct timeline *timeline, uint64_t at_ns)
{
	uint64_t *item;

	if (timeline->count)
		at_ns = MAX(at_ns, time_at(timeline, timeline->count - 1));
	if (timeline->count == TIMELINE_MAX_ITEMS)
		thin_out(timeline);
	if (timeline->count == timeline->capacity) {
		timeline->capacity = MAX(2 * timeline->capacity, 8);
		timeline->items =
			reallocate(timeline->items, timeline->capacity * timeline->item_size);
	}
	item = timeline_item(timeline, timeline->count++);
	memset(item, 0, timeline->item_size);
	*item = at_ns;
	return item;
}

size_t timeline_count_until(const struct timeline *timeline, uint64_t at_ns)
{
	size_t low = 0, high = timeline->count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (time_at(timeline, middle) <= at_ns)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

void timeline_trim(struct timeline *timeline, uint64_t before_ns)
{
	size_t dropped = saturating_sub(timeline_count_until(timeline, before_ns), 1);

	if (!dropped)
		return;
	for (size_t i = 0; i < dropped; i++)
		release(timeline, i);
	timeline->count -= dropped;
	memmove(timeline->items, timeline_item(timeline, dropped),
		timeline->count * timeline->item_size);
}

void timeline_free(struct timeline *timeline)
{
	for (size_t i = 0; i < timeline->count; i++)
		release(timeline, i);
	free(timeline->items);
	timeline->items = NULL;
	timeline->count = timeline->capacity = 0;
}
