// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Whose calls occupy a process's binder threads, and whose oneway calls fill its buffer. */

#include "source/source.h"

/* `binder_proc` is the driver's struct for the process, or 0 to look it up. */
void emit_binder_load(struct source *source, const struct process *process, bool is_server,
		      uint64_t binder_proc);
