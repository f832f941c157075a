// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Turns a thread's registers and stack into one list of native and Java frames. */

#include "core/facts.h"
#include "stacks/walk.h"

#define MAX_NATIVE_FRAMES 96
/* With those of ART's that are not shown. */
#define MAX_WALKED_FRAMES 1024

/*
 * A sample `on_cpu` is placed at its function's start, so that all in one function add up.
 * Returns false if something could not be read that a later try may find.
 */
bool unwind(struct address_space *space, struct walk *walk, bool on_cpu, struct stack_fact *stack);
