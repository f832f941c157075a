// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Small things that every part uses. */

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/param.h>

#define US 1000ULL
#define MS (1000 * US)
#define SECOND (1000 * MS)
#define NEVER UINT64_MAX

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))
#define CONTAINER_OF(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))
#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

/* Cuts what does not fit, and always ends the copy. */
#define COPY_TEXT(array, text) copy_text(array, sizeof(array), text)
void copy_text(char *to, size_t size, const char *from);

/* 64-bit FNV-1a of the text and its NUL, going on from `hash`. */
#define HASH_START 0xcbf29ce484222325ULL
uint64_t hash_text(uint64_t hash, const char *text);

/* These end the program when memory runs out. New memory from allocate() is zero. */
void *allocate(size_t size) __attribute__((returns_nonnull, malloc));
void *reallocate(void *memory, size_t size) __attribute__((returns_nonnull));

static inline uint64_t saturating_sub(uint64_t from, uint64_t amount)
{
	return from > amount ? from - amount : 0;
}

static inline uint64_t saturating_add(uint64_t a, uint64_t b)
{
	return a + MIN(b, UINT64_MAX - a);
}

/* Rounded, and never above 100. Of nothing it is 0. */
static inline uint32_t percent_of(uint64_t part, uint64_t whole)
{
	return whole ? (uint32_t)lround(100.0 * (double)MIN(part, whole) / (double)whole) : 0;
}
