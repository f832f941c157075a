// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Input channels whose oldest unread event was written before the probes came. */

#include "source/source.h"

struct unread_input {
	struct unread_result event;
	uint32_t holder_pid; /* one process in which event.fd is the app's end */
	uint32_t app_pid;    /* 0 if only its maker holds that end, or several apps do */
	int rank;
};

/* Adds the process's channels to the list, which has one entry for each. Free the list. */
void find_unread_input(const struct source *source, uint32_t pid, struct unread_input **list,
		       size_t *count);
/* Also brings the length of its queue up to date. */
bool is_still_unread(const struct source *source, struct unread_input *input);
