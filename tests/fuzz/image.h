// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* A process whose only memory is the fuzzer's input. */

#include <string.h>

#include "stacks/memory.h"

#define IMAGE_START 0x10000

static struct image {
	struct memory memory;
	const uint8_t *data;
	size_t size;
} image;

static bool read_image_page(struct memory *memory, uint64_t address, uint8_t *bytes)
{
	uint64_t at = address - IMAGE_START;

	(void)memory;
	if (at >= image.size)
		return false;
	memset(bytes, 0, MEMORY_PAGE_BYTES);
	memcpy(bytes, image.data + at, MIN(image.size - at, MEMORY_PAGE_BYTES));
	return true;
}

static struct memory *start_image(const uint8_t *data, size_t size)
{
	image.data = data;
	image.size = size;
	image.memory.read_page = read_image_page;
	memory_start_sample(&image.memory);
	return &image.memory;
}
