// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* A thread's user registers, by their DWARF numbers, on the architecture that we run on. */

#include "stack_record.h"
#include "util/base.h"

#ifdef __aarch64__
#define DWARF_REGISTERS 32
#define DWARF_FRAME_POINTER 29
#define DWARF_STACK_POINTER 31
/* Compilers differ in where they put the frame record, so it says nothing of the caller's sp. */
#define FRAME_RECORD_ENDS_FRAME false
#else
#define DWARF_REGISTERS 17
#define DWARF_FRAME_POINTER 6
#define DWARF_STACK_POINTER 7
#define FRAME_RECORD_ENDS_FRAME true
#endif

struct registers {
	uint64_t pc;
	uint64_t sp; /* 0 once it is unknown */
	uint64_t dwarf[DWARF_REGISTERS];
	bool compat; /* of a 32-bit process: only pc and sp mean anything */
};

struct registers registers_from(const __u64 saved[ARM64_REGISTER_WORDS]);
