// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The subprocess that turns registers and stack memory into named frames. */

#include "stack_record.h"
#include "stacks/kernel_names.h"
#include "stacks/subprocess.h"

enum moment {
	MOMENT_ON_CPU,	/* the record is complete */
	MOMENT_BLOCKED, /* it holds only registers; the rest is read while the thread stands still
			 */
	MOMENT_STARVED, /* likewise */
};

struct stack_request {
	uint64_t weight_ns;
	uint64_t sum_exec_ns;
	enum moment moment;
	struct stack_record record;
};

struct symboliser {
	struct subprocess subprocess;
	struct kernel_names kernel;
};

/* On failure it has said why. */
int symboliser_start(struct symboliser *symboliser, const struct probes *probes);
