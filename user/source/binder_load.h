// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Who keeps a process's binder threads and its buffer busy. */

#include "source/source.h"

/* `caller` is a thread that waits on the process as a server, or NULL. */
void emit_binder_load(struct source *source, const struct process *process,
		      const struct thread_result *caller);
