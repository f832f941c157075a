// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Keeps a guest that has swap short of memory. */
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/sysinfo.h>
#include <unistd.h>

#include "workload.h"

#define CHUNK_BYTES (256 << 10)
#define SWAPPED_BYTES (2 << 20)

static void *take(size_t size)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE,
			    MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);

	MUST(memory != MAP_FAILED);
	return memory;
}

/* Creates the file "short" once the kernel swaps. */
TOOL(use_up_memory)
{
	struct sysinfo memory;

	do
		take(CHUNK_BYTES);
	while (!sysinfo(&memory) &&
	       (memory.totalswap - memory.freeswap) * memory.mem_unit < SWAPPED_BYTES);
	close(creat("short", 0644));
	for (;; sleep_ms(50)) {
		sysinfo(&memory);
		if (memory.freeswap * memory.mem_unit > SWAPPED_BYTES)
			take(CHUNK_BYTES / 4);
	}
}
