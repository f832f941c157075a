// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* What the kernel and our own privileges must offer before a probe can load. */

#include "util/log.h"

int check_root(struct problem *problem);
int check_kernel_types(struct problem *problem);
int check_binder(struct problem *problem);
void raise_memlock_limit(void);
int explain_load_failure(int error, struct problem *problem);
