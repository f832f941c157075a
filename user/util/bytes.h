// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Reads little-endian values from outside bytes. A read past the end gives 0, and is remembered. */

#include "util/base.h"

struct bytes {
	const uint8_t *data;
	size_t size;
	size_t at;
	bool overrun;
};

/* NULL if there are fewer left. */
static inline const uint8_t *bytes_take(struct bytes *bytes, uint64_t count)
{
	if (bytes->overrun || bytes->at > bytes->size || count > bytes->size - bytes->at) {
		bytes->overrun = true;
		return NULL;
	}
	bytes->at += count;
	return bytes->data + bytes->at - count;
}

static inline uint32_t bytes_number(struct bytes *bytes, size_t width)
{
	const uint8_t *from = bytes_take(bytes, width);
	uint32_t value = 0;

	for (size_t i = 0; from && i < width; i++)
		value |= (uint32_t)from[i] << 8 * i;
	return value;
}

/* Moves to `at` first. */
static inline uint32_t bytes_number_at(struct bytes *bytes, size_t at, size_t width)
{
	bytes->at = at;
	return bytes_number(bytes, width);
}
