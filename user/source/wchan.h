// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Some waits look alike in a task's flags, and differ only in where the kernel is waiting. */

#include "shared.h"
#include "util/base.h"

bool wchan_matters(enum thread_state state);
/* `stack` is the text of /proc/TID/stack. */
enum thread_state state_at_wchan(enum thread_state state, const char *stack);
