// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "kernel/kmem_snapshot.h"

#include "kernel/query.h"
#include "measure.skel.h"

void take_specimen(const struct measure_bpf *bpf, struct specimen *specimen, uint64_t address,
		   size_t size)
{
	const size_t step = sizeof(bpf->bss->memory);

	specimen->address = address;
	specimen->size = MIN(roundup(size, step), SPECIMEN_BYTES);
	memset(specimen->bytes, 0, specimen->size);
	for (size_t at = 0; is_kernel_address(address) && at < specimen->size; at += step) {
		if (probes_ask(bpf->progs.read_memory, address + at, 0, 0))
			memcpy(specimen->bytes + at, bpf->bss->memory, step);
	}
}

uint64_t value_at(const struct specimen *specimen, long offset, size_t bytes)
{
	uint64_t value = 0;

	if (offset >= 0 && offset + bytes <= specimen->size)
		memcpy(&value, specimen->bytes + offset, bytes);
	return value;
}

long find_in_both(const struct specimen *pair, uint64_t first, uint64_t second, size_t bytes)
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
