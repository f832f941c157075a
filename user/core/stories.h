// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The waits that are stuck at one moment, in stories: those of one culprit, the worst first. */

#include "core/evidence.h"
#include "core/lines.h"
#include "core/open_waits.h"

struct stuck_entry {
	struct open_wait *open;
	struct story_place place;
};

/* Those that the last sweep has seen open for at least --min. Free the list. */
size_t list_stuck(const struct open_waits *waits, const struct evidence *evidence,
		  const struct rules *rules, struct stuck_entry **list);
