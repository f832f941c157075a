// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/name_cache.h"

#include <stdlib.h>
#include <utlist.h>

static void forget_idlest(struct name_cache *cache)
{
	struct cached_name *idlest = cache->by_use;

	HASH_DEL(cache->by_id, idlest); // NOLINT(clang-analyzer-*)
	DL_DELETE(cache->by_use, idlest);
	free(idlest);
}

/* Without this, pids that come and go would fill the cache. */
static void make_room(struct name_cache *cache, uint64_t now_ns)
{
	while (cache->by_use &&
	       (HASH_COUNT(cache->by_id) >= MAX_CACHED_NAMES ||
		saturating_sub(now_ns, cache->by_use->used_ns) > cache->keep_unused_ns))
		forget_idlest(cache);
}

struct cached_name *name_cache_use(struct name_cache *cache, uint64_t id, uint64_t now_ns)
{
	struct cached_name *entry;

	HASH_FIND(hh, cache->by_id, &id, sizeof(id), entry);
	if (entry) {
		DL_DELETE(cache->by_use, entry);
	} else {
		make_room(cache, now_ns);
		entry = allocate(sizeof(*entry));
		entry->id = id;
		HASH_ADD(hh, cache->by_id, id, sizeof(id), entry);
	}
	entry->used_ns = now_ns;
	DL_APPEND(cache->by_use, entry);
	return entry;
}

void name_cache_clear(struct name_cache *cache)
{
	while (cache->by_use)
		forget_idlest(cache);
}
