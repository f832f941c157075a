// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The rest of a verdict: suspects, the load on binder, and the device, for the time of the wait. */

#include "core/evidence.h"
#include "core/verdict.h"

#define ONEWAY_PILE 16

void add_verdict_context(const struct evidence *evidence, const struct wait *wait,
			 uint64_t until_ns, struct verdict *verdict);
