// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Some waits look alike in a task's flags, and differ only in where the kernel is waiting. */

#include "shared.h"
#include "util/base.h"

bool wchan_matters(enum thread_state state);
/* `stack` is the text of /proc/TID/stack. */
enum thread_state state_at_wchan(enum thread_state state, const char *stack);
bool is_fuse_wchan(const char *stack);
/* The function that asked for a kernel lock, or nothing. */
void name_lock_caller(const char *stack, char *name, size_t size);
