// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Stacks of the threads in a stall's chain. */

#include "tracking.h"

/* Runs at every CPU sample, if settings.stacks is set. */
static __always_inline void sample_stack(void *context)
{
	(void)context;
}
