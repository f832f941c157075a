// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* --exec: runs a command at a wait's first alarm, with the JSON line on its stdin. */

#include "output/output.h"

/* Forks a helper, so call it before any thread starts. NULL, with errno set, on failure. */
struct output *exec_output_open(const char *command);
