// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* What the kernel counts: each process's waits, and losses. */

#include "source/source.h"

struct counters {
	uint64_t waits[MAX_PROCESSES][KERNEL_KINDS];
	uint64_t losses[LOSS_COUNT];
};

/* Reports what was counted since the last sweep, and frees the slots of dead processes. */
void sweep_counters(struct source *source, struct counters *reported);
