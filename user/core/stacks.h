// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The stacks seen during stalls, kept while a wait needs them. */

#include "core/facts.h"

struct stacks *stacks_new(void);
void stacks_free(struct stacks *stacks);
/* Sees FACT_STACK and FACT_LOOKED. */
void stacks_take(struct stacks *stacks, const struct fact *fact);
