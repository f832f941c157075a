// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Finds the kernel's layout without BTF, by looking for known values in our own task and sockets.
 */

#include "kernel/layout.h"

/* Returns 0, an errno if the measuring programs do not load, or -1 if a task field is not found. */
int guess_offsets(struct layout *layout);
