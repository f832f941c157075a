// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Compares our main thread with a second one that has a name and a uid of its own. */

#include "kernel/layout.h"

struct guess_offsets_bpf;

/* Returns whether it has found every field. */
bool guess_offsets_tasks(const struct guess_offsets_bpf *bpf, struct layout *layout);
