// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Decides whose stacks to take and when, and hands them to the subprocesses that name them. */

#include "source/source.h"

/* `in_full` is for --stacks. Returns NULL, and has said why, on failure. */
struct plugin *stack_source_open(const struct probes *probes, bool in_full);
