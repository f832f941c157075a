// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/facts.h"

#include <string.h>

static const size_t member_sizes[FACT_TYPE_COUNT] = {
	[FACT_READY] = sizeof(struct ready_fact),
	[FACT_OPEN] = sizeof(struct wait),
	[FACT_DONE] = sizeof(struct wait) + sizeof(struct wait_end),
	[FACT_THREAD] = sizeof(struct thread_fact),
	[FACT_SCHEDSTAT] = sizeof(struct schedstat_fact),
	[FACT_CPU] = sizeof(struct cpu_fact),
	[FACT_WAKE] = sizeof(struct wake_fact),
	[FACT_DEVICE] = sizeof(struct device_fact),
	[FACT_LOAD] = sizeof(struct load_fact),
	[FACT_COUNT] = sizeof(struct count_fact),
	[FACT_LOST] = sizeof(struct lost_fact),
	[FACT_ANR] = sizeof(struct anr_fact),
	[FACT_UNRESPONSIVE] = sizeof(struct anr_fact),
	[FACT_HISTOGRAM] = sizeof(struct histogram_fact),
	[FACT_STACK] = sizeof(struct stack_fact),
	[FACT_TIME_OF_DAY] = sizeof(uint64_t),
};

void fact_init(struct fact *fact, enum fact_type type, uint64_t ts_ns)
{
	memset(fact, 0, offsetof(struct fact, ready) + member_sizes[type]);
	fact->type = type;
	fact->ts_ns = ts_ns;
}
