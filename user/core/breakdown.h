// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Where a thread's time went between two moments, from a timeline of its running totals. */

#include "core/timeline.h"
#include "shared.h"

enum time_part largest_part(const uint64_t part_ns[PART_COUNT]);
/* The parts add up to exactly until_ns - from_ns. Time before the first total is PART_OTHER. */
void breakdown_between(const struct timeline *totals, enum time_part latest_part, uint64_t from_ns,
		       uint64_t until_ns, uint64_t part_ns[PART_COUNT]);
