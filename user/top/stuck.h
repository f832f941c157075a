// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The open waits of one sweep, the nearest to its deadline first. */

#include "core/rules.h"

#define MAX_STUCK 64

struct stuck_wait {
	struct wait wait;
	uint64_t elapsed_ns;
	uint64_t limit_ns; /* 0: none */
	enum consequence consequence;
};

struct stuck_list {
	uint64_t at_ns;
	size_t count;
	size_t left_out;
	struct stuck_wait waits[MAX_STUCK];
	uint32_t last_channel;
};

void stuck_clear(struct stuck_list *list);
/* Of a channel's events, which come together and oldest first, only the first is listed. */
void stuck_add(struct stuck_list *list, const struct rules *rules, const struct wait *wait,
	       uint64_t now_ns);
void stuck_copy(struct stuck_list *to, const struct stuck_list *from);
