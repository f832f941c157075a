// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* What the kernel and our own privileges must offer before a probe can load. */

#include <sys/utsname.h>

#include "util/log.h"

struct utsname kernel_names(void);
bool is_arm64(void);
int check_root(struct problem *problem);
bool uses_rust_binder(void);
void raise_memlock_limit(void);
int explain_load_failure(int error, struct problem *problem);
/* Whether a raw tracepoint's program can be preempted. It is skipped on that CPU meanwhile. */
bool preempts_programs(void);
