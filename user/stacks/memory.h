// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * Another process's memory, through a cache of pages that lasts for one sample. A sample has a
 * budget of pages and of bytes, which bounds the time that any structure in there can take.
 */

#include "util/base.h"

#define MEMORY_PAGE_BYTES 4096
#define CACHED_PAGES 512
#define PAGES_PER_SAMPLE 4096
#define BYTES_PER_SAMPLE (16 << 20)
/* Android tags heap pointers in their top byte. */
#define UNTAGGED(address) ((address) & ((1ULL << 56) - 1))

struct memory {
	bool (*read_page)(struct memory *memory, uint64_t address, uint8_t *bytes);

	uint64_t sample; /* its number, from 1 */
	uint64_t epoch;
	size_t pages_left;
	size_t bytes_left;
	struct cached_page {
		uint64_t address;
		uint64_t epoch;
		bool readable;
	} cached[CACHED_PAGES];
	uint8_t pages[CACHED_PAGES][MEMORY_PAGE_BYTES];
};

void memory_start_sample(struct memory *memory);
/* Later reads see what the process has written since. */
void memory_forget(struct memory *memory);
bool memory_read(struct memory *memory, uint64_t address, void *to, size_t size);
/* A little-endian number of up to 8 bytes, or 0 if it cannot be read. */
uint64_t memory_number(struct memory *memory, uint64_t address, size_t width);
/* Up to `*size` bytes, within one page, that last until the next read. NULL if there are none. */
const uint8_t *memory_peek(struct memory *memory, uint64_t address, size_t *size);
