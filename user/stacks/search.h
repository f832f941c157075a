// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Finds an address in a table whose entries start with a uint64_t, and are sorted by it. */

#include "util/base.h"

/* How many entries start at or below the address. */
static inline size_t count_up_to(const void *table, size_t count, size_t entry_bytes,
				 uint64_t address)
{
	size_t low = 0;

	while (low < count) {
		size_t middle = low + (count - low) / 2;

		if (*(const uint64_t *)((const char *)table + middle * entry_bytes) <= address)
			low = middle + 1;
		else
			count = middle;
	}
	return low;
}

/* For qsort(). */
static inline int by_address(const void *left, const void *right)
{
	uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;

	return (a > b) - (a < b);
}
