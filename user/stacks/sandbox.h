// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Limits the harm that a process can do once an app's bytes have taken it over. */

#include "util/base.h"

/* Unmaps all that is shared with the kernel or another process, such as the BPF tables. */
bool unmap_shared_memory(void);
/*
 * From now on the process can read files and other processes' memory, start threads, and use the
 * socket. Any other system call kills it. It must have only one thread yet.
 */
bool enter_sandbox(int socket);
