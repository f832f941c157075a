// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/memory.h"

#include <string.h>

void memory_start_sample(struct memory *memory)
{
	memory->sample++;
	memory->pages_left = PAGES_PER_SAMPLE;
	memory->bytes_left = BYTES_PER_SAMPLE;
	memory_forget(memory);
}

void memory_forget(struct memory *memory)
{
	memory->epoch++;
}

const uint8_t *memory_peek(struct memory *memory, uint64_t address, size_t *size)
{
	size_t within = address % MEMORY_PAGE_BYTES;
	uint64_t start = UNTAGGED(address) - within;
	size_t slot = start / MEMORY_PAGE_BYTES % CACHED_PAGES;
	struct cached_page *page = &memory->cached[slot];

	*size = MIN(*size, MEMORY_PAGE_BYTES - within);
	if (*size > memory->bytes_left)
		return NULL;
	memory->bytes_left -= *size;
	if (page->address != start || page->epoch != memory->epoch) {
		if (!memory->pages_left)
			return NULL;
		memory->pages_left--;
		*page = (struct cached_page){ start, memory->epoch, false };
		page->readable = memory->read_page(memory, start, memory->pages[slot]);
	}
	return page->readable ? memory->pages[slot] + within : NULL;
}

bool memory_read(struct memory *memory, uint64_t address, void *to, size_t size)
{
	for (size_t done = 0, piece; done < size; done += piece) {
		const uint8_t *from;

		piece = size - done;
		from = memory_peek(memory, address + done, &piece);
		if (!from)
			return false;
		memcpy((uint8_t *)to + done, from, piece);
	}
	return true;
}

uint64_t memory_number(struct memory *memory, uint64_t address, size_t width)
{
	uint64_t number = 0;

	return memory_read(memory, address, &number, width) ? number : 0;
}
