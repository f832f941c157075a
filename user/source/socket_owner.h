// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * Finds the app behind a channel on which nobody has answered yet, by looking for the socket in
 * /proc/PID/fd. That is slow, so it goes in short steps between which alarms can be raised.
 */

#include "source/source.h"

struct holders *holders_new(void);
void holders_free(struct holders *holders);
/* Asks for the channel to be in the next search, unless one has lately failed on it. */
void holders_want(struct holders *holders, const struct source *source, uint32_t channel);
/* For a channel whose app has died: whether a search since then has found no other holder. */
bool holders_is_orphan(struct holders *holders, const struct source *source, uint32_t channel);
bool holders_busy(const struct holders *holders);
/* Returns true if it has just settled who holds a channel. */
bool holders_step(struct holders *holders, struct source *source);
