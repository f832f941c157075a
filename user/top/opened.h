// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The stall that Enter has opened: its verdict, its chain and its stacks, as text. */

#include "core/core.h"
#include "top/stuck.h"
#include "util/buffer.h"

struct opened {
	struct wait wait;
	uint64_t elapsed_ns;
	bool ended; /* the text is then the last that was seen */
	struct buffer text;
	size_t first_row; /* the drawing keeps it within the text */
};

void opened_start(struct opened *opened, const struct wait *wait);
void opened_refresh(struct opened *opened, const struct stuck_list *stuck, const struct core *core);
/* For a wait that has no verdict. */
void add_why_no_verdict(struct buffer *out, const struct stuck_wait *stuck);
