// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * A table in front of a hash map, since most look-ups find nothing or one thing. Each key adds its
 * slot number and a count to one cell, so a cell with one key is that key's slot. Adding is atomic
 * on every kernel, so no lock is needed.
 */

#include <linux/types.h>

#define QUICK_THREAD_CELLS 65536
#define QUICK_SOCKET_CELLS 16384
#define QUICK_ONE (1U << 20)

static inline __attribute__((always_inline)) __u32 quick_socket_cell(__u64 address)
{
	return (address * 0x9e3779b97f4a7c15ULL) >> 50;
}

static inline __attribute__((always_inline)) void quick_add(__u32 *cell, __u32 slot)
{
	__sync_fetch_and_add(cell, QUICK_ONE + slot);
}

static inline __attribute__((always_inline)) void quick_remove(__u32 *cell, __u32 slot)
{
	__sync_fetch_and_add(cell, -(QUICK_ONE + slot));
}
