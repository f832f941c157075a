// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Compares our main thread with a second one that has a name and a uid of its own. */

#include "kernel/layout.h"

struct measure_bpf;

/* Returns whether it has found every field. */
bool measure_tasks(const struct measure_bpf *bpf, struct layout *layout);
