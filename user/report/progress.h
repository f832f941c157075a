// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* One line on a terminal's stderr, which makes way for messages and is gone at the end. */

#include "util/stream.h"

struct progress {
	struct stream messages;
	uint64_t due_ns;
	int shown_columns;
};

void progress_start(struct progress *progress, bool wanted);
/* `all_bytes` is 0 if it is unknown. */
void progress_show(struct progress *progress, uint64_t bytes, uint64_t all_bytes);
void progress_end(struct progress *progress);
