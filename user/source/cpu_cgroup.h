// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The cgroup that rations a thread's CPU time, and its quota. */

#include "core/facts.h"

/* Fills the cgroup, the quota and the period, or leaves them as they are. */
void read_cpu_cgroup(uint32_t pid, uint32_t tid, struct scheduling *scheduling);
