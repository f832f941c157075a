// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "util/base.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void copy_text(char *to, size_t size, const char *from)
{
	size_t length = strnlen(from, size - 1);

	memmove(to, from, length);
	to[length] = '\0';
}

static void *checked(void *memory)
{
	if (!memory) {
		(void)fputs("anrsnoop: out of memory\n", stderr);
		exit(1);
	}
	return memory;
}

void *allocate(size_t size)
{
	return checked(calloc(1, MAX(size, 1)));
}

void *reallocate(void *memory, size_t size)
{
	return checked(realloc(memory, MAX(size, 1)));
}

uint64_t hash_text(uint64_t hash, const char *text)
{
	do
		hash = (hash ^ (uint8_t)*text) * 0x100000001b3ULL;
	while (*text++);
	return hash;
}
