// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * Reads from another process's memory. That takes the process's memory lock, which a stuck one may
 * hold, so a job does it, and the loop waits for that no longer than 3 ms.
 */

#include "core/facts.h"

#define PROC_STACK_BYTES 2048
#define PROC_REQUEST_BYTES (PROC_STACK_BYTES + 64)

void proc_read_start(void);
/* Runs `read` on a copy of `data`, which holds no pointer, and copies it back if it succeeds. */
bool proc_read(uint32_t pid, bool (*read)(void *data), void *data, size_t size);
bool proc_read_words(uint32_t pid, uint64_t address, uint32_t words[2]);
/* Fills the name and uid of process->pid. */
bool proc_read_identity(struct process *process);
/* The start of /proc/TID/stack. */
bool proc_read_kernel_stack(uint32_t pid, uint32_t tid, char *text, size_t size);

/* Only from a job. Returns the count of bytes, which is short where the mapping ends. */
size_t read_memory(uint32_t pid, uint64_t address, void *to, size_t size);
