// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Finds out whether a stalled app is under a Java debugger, for which Android declines the ANR. */

#include "core/facts.h"

struct debuggers *debuggers_new(void);
void debuggers_free(struct debuggers *debuggers);
/* Marks a wait's fact, and has the process's threads searched if the wait is old enough. */
void debuggers_annotate(struct debuggers *debuggers, struct fact *fact);
void debuggers_sweep(struct debuggers *debuggers);
