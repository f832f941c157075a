// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * The dispatcher fixes an event's deadline when it sends it: by the window's time-out, or by the
 * default if the window is hidden. This works that out from dumps taken before and after.
 */

#include "android/input_dump.h"

#define WINDOW_PERIODS 4

/* The dumps from the first to the last all gave this limit. 0 stands for hidden. */
struct window_period {
	uint64_t first_ns;
	uint64_t last_ns;
	uint64_t limit_ns;
};

struct known_channel {
	struct dumped_channel dumped;
	struct window_period periods[WINDOW_PERIODS]; /* the latest first */
	uint64_t unresponsive_ns;		      /* the last dump that said so */
	uint64_t overdue_ns;			      /* for the caller */
};

struct window_limits {
	uint64_t default_ns;
	uint64_t disabled_ns; /* the last dump that said that dispatch is off */
	size_t count;
	struct known_channel *channels;
};

void window_limits_update(struct window_limits *limits, const struct input_dump *dump,
			  uint64_t dumped_ns);
void window_limits_free(struct window_limits *limits);
/* Gives an input wait its title and limit. Returns its channel, or NULL if no dump has it. */
struct known_channel *window_limits_apply(struct window_limits *limits, struct wait *wait);
/* Whether a dump shows that the dispatcher has dropped the wait's deadline, or never set it. */
bool window_limits_disarm(const struct window_limits *limits, const struct known_channel *channel,
			  const struct wait *wait);
