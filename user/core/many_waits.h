// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Stalls that are made of many short waits, each of which was served in good time. */

#include "core/evidence.h"
#include "core/verdict.h"

/* Gives each link its count, and ends the chain at the first thread whose loop is the fault. */
void count_many_waits(const struct evidence *evidence, struct verdict *verdict);
bool is_loop_of_calls(const struct link *link);
