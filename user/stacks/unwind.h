// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Walks a copy of a stack: by call frame information, or by frame pointers where there is none. */

#include "core/facts.h"
#include "stacks/address_space.h"
#include "stacks/registers.h"

#define MAX_NATIVE_FRAMES 96

/* A sample `on_cpu` is placed at its function's start, so that all in one function add up. */
void unwind(const struct address_space *space, struct registers registers,
	    const struct stack_memory *memory, bool on_cpu, struct stack_fact *stack);
