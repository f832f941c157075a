// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * Reads from another process's memory. That takes the process's memory lock, which a stuck one may
 * hold, so a job does it, and the loop waits for that no longer than 3 ms.
 */

#include "core/facts.h"

#define PEEKED_STACK_BYTES 2048

void peek_start(void);
bool peek_words(uint32_t pid, uint64_t address, uint32_t words[2]);
/* Fills the name and uid of process->pid. */
bool peek_identity(struct process *process);
/* The start of /proc/TID/stack. */
bool peek_kernel_stack(uint32_t pid, uint32_t tid, char *text, size_t size);
