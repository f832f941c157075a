// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Input events, from the channel table and from the ring buffer. */

#include "source/socket_owner.h"

/* Reports the slow events, ends those of closed channels and dead apps, and frees slots. */
void sweep_channels(struct source *source, struct socket_owners *owners);
void handle_input_done(struct source *source, const struct input_done_record *record);
