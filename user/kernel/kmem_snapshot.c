// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "kernel/kmem_snapshot.h"

#include "guess_offsets.skel.h"
#include "kernel/query.h"

void kmem_snapshot_read(const struct guess_offsets_bpf *bpf, struct kmem_snapshot *snapshot,
			uint64_t address, size_t size)
{
	const size_t step = sizeof(bpf->bss->memory);

	snapshot->address = address;
	snapshot->size = MIN(roundup(size, step), KMEM_SNAPSHOT_BYTES);
	memset(snapshot->bytes, 0, snapshot->size);
	for (size_t at = 0; is_kernel_address(address) && at < snapshot->size; at += step) {
		if (probes_run(bpf->progs.read_memory, address + at, 0, 0))
			memcpy(snapshot->bytes + at, bpf->bss->memory, step);
	}
}

uint64_t value_at(const struct kmem_snapshot *snapshot, long offset, size_t bytes)
{
	uint64_t value = 0;

	if (offset >= 0 && offset + bytes <= snapshot->size)
		memcpy(&value, snapshot->bytes + offset, bytes);
	return value;
}

long find_in_both(const struct kmem_snapshot *pair, uint64_t first, uint64_t second, size_t bytes)
{
	for (long at = 0; at + bytes <= pair[0].size; at += (long)bytes) {
		if (value_at(&pair[0], at, bytes) == first &&
		    value_at(&pair[1], at, bytes) == second)
			return at;
	}
	return -1;
}

/* The top byte can be a memory tag. */
bool is_kernel_address(uint64_t value)
{
	return (value >> 60) == 0xf && ((value >> 55) & 1) && value < -4096ULL;
}
