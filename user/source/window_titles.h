// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Window titles and time-outs, from `dumpsys input`. It runs seldom, and nobody waits for it. */

#include "core/facts.h"

#define DUMPSYS "/system/bin/dumpsys"

/* NULL on a device without dumpsys. */
struct window_titles *window_titles_new(void);
void window_titles_free(struct window_titles *titles);
/* Adds what is known to an input wait's fact, and asks for a dump if the wait is worth one. */
void window_titles_annotate(struct window_titles *titles, struct fact *fact,
			    uint32_t dispatcher_pid);
