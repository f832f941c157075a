// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Sends known messages over a socket pair of our own, and looks at both ends. */

#include "kernel/layout.h"

struct measure_bpf;

/* Adds all of the socket fields or none. */
void measure_sockets(struct measure_bpf *bpf, struct layout *layout);
