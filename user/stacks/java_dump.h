// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* ART's thread dump, as `debuggerd -j` prints it and as ANR traces hold it. */

#include "core/facts.h"

/* Of a longer dump only the start is read. */
#define MAX_DUMP_BYTES (16 << 20)

/*
 * Adds the Java frames and lock lines of thread stack->tid in process stack->pid, and nothing
 * else of the dump. Returns whether the dump has that thread.
 */
bool add_java_frames(const char *dump, size_t length, struct stack_fact *stack);
