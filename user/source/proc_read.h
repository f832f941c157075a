// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * Reads from /proc and from another process's memory, and other calls that can sleep. A job makes
 * them. The loop waits for each no longer than 3 ms, for 12 ms in a pass, and never into an alarm.
 */

#include "core/facts.h"

#define PROC_STACK_BYTES 2048
#define PROC_REQUEST_BYTES (PROC_STACK_BYTES + 64)

/* In place of a pid, for a request that is about no process. */
enum {
	OWNER_CPU_CLOCKS = INT32_MAX - 1,
	OWNER_SOCKET_SEARCH,
};

void proc_read_start(void);
void proc_read_begin_pass(uint64_t next_alarm_ns);
/*
 * Runs `read` on a copy of `data`, and copies it back if it succeeds. A pointer in it must be to
 * static memory. While a late request of this pid runs, the next one fails.
 */
bool proc_read(uint32_t pid, bool (*read)(void *data), void *data, size_t size);
bool proc_read_words(uint32_t pid, uint64_t address, uint32_t words[2]);
/* Fills the name and uid of process->pid. */
bool proc_read_identity(struct process *process);
/* The start of /proc/TID/stack. */
bool proc_read_kernel_stack(uint32_t pid, uint32_t tid, char *text, size_t size);

/* Only from a job. Returns the count of bytes, which is short where the mapping ends. */
size_t read_memory(uint32_t pid, uint64_t address, void *to, size_t size);
