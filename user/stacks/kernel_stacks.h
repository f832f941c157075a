// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The subprocess that names kernel frames. That takes root, so it reads nothing of an app's. */

#include "stacks/kernel_names.h"
#include "stacks/subprocess.h"

struct kernel_stacks {
	struct subprocess subprocess;
	struct kernel_names names;
};

/* It serves a struct stack_request without its user stack. On failure it has said why. */
int kernel_stacks_start(struct kernel_stacks *stacks, const struct probes *probes,
			bool may_read_kallsyms);
