// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Runs a BPF program at each tick of every CPU's clock, while they are switched on. */

#include "util/base.h"

struct cpu_clocks;

/* NULL, which the others accept, if no CPU has a clock. They start switched off. */
struct cpu_clocks *cpu_clocks_open(int program_fd, uint64_t period_ns);
/* Can sleep. */
void cpu_clocks_switch(struct cpu_clocks *clocks, bool on);
void cpu_clocks_close(struct cpu_clocks *clocks);
