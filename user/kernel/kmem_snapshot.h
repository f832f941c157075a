// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Copies of kernel memory, in which to search for known values. */

#include "util/base.h"

#define KMEM_SNAPSHOT_BYTES 12288

struct guess_offsets_bpf;

/* A copy of kernel memory, zero where it could not be read. */
struct kmem_snapshot {
	uint64_t address;
	size_t size;
	uint8_t bytes[KMEM_SNAPSHOT_BYTES];
};

void kmem_snapshot_read(const struct guess_offsets_bpf *bpf, struct kmem_snapshot *snapshot,
			uint64_t address, size_t size);
/* 0 outside the snapshot. */
uint64_t value_at(const struct kmem_snapshot *snapshot, long offset, size_t bytes);
/* The first offset at which each of two snapshots has its value, or -1. */
long find_in_both(const struct kmem_snapshot *pair, uint64_t first, uint64_t second, size_t bytes);
bool is_kernel_address(uint64_t value);
