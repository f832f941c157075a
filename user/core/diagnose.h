// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Makes a verdict from the evidence, going by where most of the wait's time went. */

#include "core/evidence.h"
#include "core/verdict.h"

/* Always fills the verdict, if only with "unknown". Returns whether it rests on several samples. */
bool judge(const struct evidence *evidence, const struct wait *wait, uint64_t until_ns, bool ended,
	   struct verdict *verdict);
