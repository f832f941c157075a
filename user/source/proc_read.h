// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * Reads from another process's memory. That takes the process's memory lock, which a stuck one may
 * hold, so a job does it, and the loop waits for that no longer than 3 ms.
 */

#include "core/facts.h"

#define PROC_STACK_BYTES 2048

void proc_read_start(void);
bool proc_read_words(uint32_t pid, uint64_t address, uint32_t words[2]);
/* Fills the name and uid of process->pid. */
bool proc_read_identity(struct process *process);
/* The start of /proc/TID/stack. */
bool proc_read_kernel_stack(uint32_t pid, uint32_t tid, char *text, size_t size);
