// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Finds the kernel's layout without BTF, by looking for known values in our own task and sockets.
 */

#include "kernel/layout.h"

/* Returns 0, an errno if the measuring programs do not load, or -1 if a task field is not found. */
int measure_layout(struct layout *layout);

/* For the two halves of the measurement. */

#define SPECIMEN_BYTES 12288

struct measure_bpf;

/* A copy of kernel memory, zero where it could not be read. */
struct specimen {
	uint64_t address;
	size_t size;
	uint8_t bytes[SPECIMEN_BYTES];
};

void take_specimen(const struct measure_bpf *bpf, struct specimen *specimen, uint64_t address,
		   size_t size);
/* 0 outside the specimen. */
uint64_t value_at(const struct specimen *specimen, long offset, size_t bytes);
/* The first offset at which each of two specimens has its value, or -1. */
long find_in_both(const struct specimen *pair, uint64_t first, uint64_t second, size_t bytes);
bool is_kernel_address(uint64_t value);

bool measure_tasks(const struct measure_bpf *bpf, struct layout *layout);
void measure_sockets(struct measure_bpf *bpf, struct layout *layout);
