// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* What `dumpsys input` says of the dispatcher. It runs seldom, and nobody waits for it. */

#include "android/input_dump.h"
#include "core/rules.h"
#include "source/source.h"

/* NULL on a device without dumpsys, which the other functions take too. */
struct dispatcher_state *dispatcher_state_new(const struct source *source,
					      const struct rules *rules);
void dispatcher_state_free(struct dispatcher_state *state);
/* Adds what is known to an input wait's fact, and asks for a dump if the wait is worth one. */
void dispatcher_state_annotate(struct dispatcher_state *state, struct fact *fact);
/* Asks likewise for an open wait for focus. Returns the last dump and its time, or NULL. */
const struct input_dump *dispatcher_state_follow(struct dispatcher_state *state,
						 const struct wait *wait, uint64_t *dumped_ns);
