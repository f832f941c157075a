// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Who ran on which CPU, and when, from samples taken during stalls. */

#include "core/facts.h"

#define ANY_CPU UINT32_MAX

struct cpu_user {
	struct thread thread; /* a tid of 0 ends a list */
	uint64_t cpu_ns;
};

struct cpu_span {
	uint32_t cpu;
	uint64_t from_ns;
	uint64_t until_ns;
};

struct cpu_query {
	const struct cpu_span *spans;
	size_t span_count;
	uint32_t only_pid;
	uint32_t only_tid;
	uint32_t except_tid;
	bool by_process;
};

struct cpu_usage {
	struct cpu_runner *runners;
};

void cpu_usage_add(struct cpu_usage *usage, const struct cpu_fact *sample, uint64_t at_ns);
/* Forgets the threads that have not run since then; NEVER frees everything. */
void cpu_usage_trim(struct cpu_usage *usage, uint64_t before_ns);
/* Fills `top`, busiest first, and returns the time of all who match. */
uint64_t cpu_usage_top(const struct cpu_usage *usage, const struct cpu_query *query,
		       struct cpu_user top[MAX_LISTED]);
