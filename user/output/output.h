// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* An output is one file behind this interface. None of its functions may block a live run. */

#include "core/lines.h"

struct output {
	/* Either can be NULL. An output sees each fact just before the core does. */
	void (*line)(struct output *output, const struct line *line);
	void (*fact)(struct output *output, const struct fact *fact);
	/* Frees it. Returns -1 if it has failed, and has said why. */
	int (*close)(struct output *output);

	/* What it could not deliver. A live run reports this as lost, and resets it. */
	const char *dropped_what;
	uint64_t dropped;
	struct output *next;
};

void outputs_add(struct output **outputs, struct output *output);
void outputs_handle_line(struct output *outputs, const struct line *line);
void outputs_handle_fact(struct output *outputs, const struct fact *fact);
int outputs_close(struct output *outputs);

/* When a reader falls behind, these are the last lines to be dropped. */
static inline bool line_is_urgent(const struct line *line)
{
	return line->type != LINE_DONE || line->earlier_alarms;
}
