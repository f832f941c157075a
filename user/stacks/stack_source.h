// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* --stacks: decides whose stacks to take and when, and hands them to the symboliser. */

#include "source/source.h"

/* Returns NULL, and has said why, on failure. */
struct plugin *stack_source_open(const struct probes *probes);
