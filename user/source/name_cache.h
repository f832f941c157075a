// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Names that were dear to read, kept for as long as they are asked for. */

#include <uthash.h>

#include "core/facts.h"

#define MAX_CACHED_NAMES 2048

struct cached_name {
	uint64_t id;
	uint64_t used_ns;
	uint64_t read_ns;
	uint64_t valid_until_ns;
	struct process value;		 /* of an interface, only the name */
	struct cached_name *prev, *next; /* least recently used first */
	UT_hash_handle hh;
};

struct name_cache {
	uint64_t keep_unused_ns;
	struct cached_name *by_id;
	struct cached_name *by_use;
};

/* A new entry is all zeros but for its id. An entry may be freed by the next call. */
struct cached_name *name_cache_use(struct name_cache *cache, uint64_t id, uint64_t now_ns);
void name_cache_clear(struct name_cache *cache);
