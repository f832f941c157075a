// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Sends known messages over a socket pair of our own, and looks at both ends. */

#include "kernel/layout.h"

struct guess_offsets_bpf;

/* Adds all of the socket fields or none. */
void guess_offsets_sockets(struct guess_offsets_bpf *bpf, struct layout *layout);
