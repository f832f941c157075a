// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* What the two subprocesses that make stacks are asked. */

#include "stack_record.h"
#include "util/base.h"

enum moment {
	MOMENT_ON_CPU,	 /* the record is complete */
	MOMENT_BLOCKING, /* likewise, taken as the thread went to sleep */
	MOMENT_BLOCKED,	 /* it holds only registers: the rest is read if the thread stands still */
	MOMENT_STARVED,	 /* likewise */
};

struct stack_request {
	uint64_t weight_ns;
	uint64_t sum_exec_ns;
	enum moment moment;
	struct stack_record record;
};

#define BARE_REQUEST_BYTES offsetof(struct stack_request, record.user)

static inline bool is_snapshot(const struct stack_request *request)
{
	return request->moment == MOMENT_BLOCKED || request->moment == MOMENT_STARVED;
}
