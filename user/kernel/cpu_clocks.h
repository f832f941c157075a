// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Runs a BPF program at each tick of every CPU's clock, while they are switched on. */

#include "util/base.h"

struct cpu_clocks {
	int *fds; /* by CPU; -1 for one that was offline */
	int count;
	int program_fd;
	uint64_t period_ns;
};

/* Returns whether any CPU has a clock. They start switched off. */
bool cpu_clocks_open(struct cpu_clocks *clocks, int program_fd, uint64_t period_ns);
void cpu_clocks_switch(struct cpu_clocks *clocks, bool on);
void cpu_clocks_close(struct cpu_clocks *clocks);
