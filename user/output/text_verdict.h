// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* A line's verdict as text. */

#include "core/lines.h"
#include "util/buffer.h"

/* The sentence alone or, in `full`, with the chain, the figures and a hint. */
void text_add_verdict(struct buffer *out, const struct line *line, bool full);
/* The same, without the stacks that are due on the line. */
void text_add_verdict_alone(struct buffer *out, const struct line *line, bool full);
/* A stuck line's verdict, without what its story has said already. Adds to `shown_tids`. */
void text_add_story_part(struct buffer *out, const struct line *line, struct buffer *shown_tids);
