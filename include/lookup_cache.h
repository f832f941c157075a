// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * A table in front of a hash map, since most look-ups find nothing or one thing. Each key adds its
 * slot number and a count to one cell, so a cell with one key is that key's slot. Adding is atomic
 * on every kernel, so no lock is needed.
 */

#include <linux/types.h>

#define LOOKUP_THREAD_CELLS 65536
#define LOOKUP_SOCKET_CELLS 16384
#define LOOKUP_ONE_KEY (1U << 20)

static inline __attribute__((always_inline)) __u32 lookup_socket_cell(__u64 address)
{
	return (address * 0x61c88647 >> 24) % LOOKUP_SOCKET_CELLS;
}

static inline __attribute__((always_inline)) void lookup_cache_add(__u32 *cell, __u32 slot)
{
	__sync_fetch_and_add(cell, LOOKUP_ONE_KEY + slot);
}

static inline __attribute__((always_inline)) void lookup_cache_remove(__u32 *cell, __u32 slot)
{
	__sync_fetch_and_add(cell, -(LOOKUP_ONE_KEY + slot));
}
