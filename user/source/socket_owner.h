// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * Finds the app behind a channel on which nobody has finished an event yet, by looking for the
 * socket in /proc/PID/fd. That is slow, so a job does it in short steps.
 */

#include "source/source.h"

struct socket_owners *socket_owners_new(void);
/* Asks for the channel to be in the next search, unless one has lately failed on it. */
void socket_owners_want(struct socket_owners *owners, const struct source *source,
			uint32_t channel);
/* For a channel whose app has died: whether a search since then has found no other owner. */
bool socket_owners_is_orphan(struct socket_owners *owners, const struct source *source,
			     uint32_t channel);
bool socket_owners_busy(const struct socket_owners *owners);
/* Returns true if it has just settled who holds a channel. */
bool socket_owners_step(struct socket_owners *owners, struct source *source);
