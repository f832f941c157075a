// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Items in time order, in bounded memory: when it is full, every second item goes. */

#include "util/base.h"

/* Each item starts with a uint64_t, its time. */
struct timeline {
	char *items;
	size_t item_size;
	size_t count;
	size_t capacity;
	void (*release)(void *item);
};

#define TIMELINE_MAX_ITEMS 256
#define TIMELINE_OF(type, release_item) \
	((struct timeline){ .item_size = sizeof(type), .release = (release_item) })

/* Returns a new last item, all zero but for its time. */
void *timeline_append(struct timeline *timeline, uint64_t at_ns);
void *timeline_item(const struct timeline *timeline, size_t index);
/* NULL if it is empty. */
void *timeline_last(const struct timeline *timeline);
/* How many items are no later than this. */
size_t timeline_count_until(const struct timeline *timeline, uint64_t at_ns);
/* Drops what is older, but for one item to measure from. */
void timeline_trim(struct timeline *timeline, uint64_t before_ns);
void timeline_free(struct timeline *timeline);
