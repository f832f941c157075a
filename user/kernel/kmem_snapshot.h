// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Copies of kernel memory, in which to search for known values. */

#include "util/base.h"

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
