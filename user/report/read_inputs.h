// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Reads the inputs into a replay, and says on stderr what is damaged or missing. */

#include "report/inputs.h"
#include "report/replay.h"

/* Fails only if a file cannot be read. */
int read_inputs(struct inputs *inputs, struct replay *replay, bool wants_progress);
