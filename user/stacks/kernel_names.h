// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Kernel frames as names. No kernel address is ever printed, whatever kptr_restrict says. */

#include <stdio.h>

#include "core/facts.h"
#include "kernel/probes.h"

struct kernel_names {
	const struct probes *probes; /* NULL if the kernel cannot name an address for us */
	struct kernel_symbol *symbols;
	size_t count;
	bool skipped_kallsyms;
};

/* Before Linux 5.13 it needs kallsyms, which is too slow to leave until a stall. */
void kernel_names_open(struct kernel_names *names, const struct probes *probes,
		       bool may_read_kallsyms);
/* Keeps nothing where kptr_restrict hides the addresses. */
void read_kallsyms(struct kernel_names *names, FILE *kallsyms);
void kernel_names_free(struct kernel_names *names);
void add_kernel_frames(struct kernel_names *names, const __u64 *addresses, size_t count,
		       struct stack_fact *stack);
/* For a stack taken in sched_switch, so that it starts where /proc/TID/stack would. */
void drop_scheduler_frames(struct stack_fact *stack);
/* From the text of /proc/TID/stack. */
void add_proc_stack(const char *text, struct stack_fact *stack);
