// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Who holds a futex, going by the layouts of ART's and bionic's locks. None of them is an ABI. */

#include "util/base.h"

/* `words` are the futex word and the next. Returns a tid that is yet to be checked, or 0. */
uint32_t lock_owner_candidate(uint32_t futex_op, const uint32_t words[2], bool compat);
/* False for the commands of a priority-inheritance mutex. */
bool is_futex_wait(uint32_t futex_op);
/* Whether the value that a thread went to sleep on is that of a mutex, which somebody holds. */
bool is_mutex_wait(uint32_t futex_op, uint32_t value);
