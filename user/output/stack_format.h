// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The stacks of the thread at one place in a line's chain. Nothing is added if there are none. */

#include "core/lines.h"
#include "util/buffer.h"

void json_add_stacks(struct buffer *out, const struct line *line, uint32_t link);
/* Those that the run was asked to print, and that are due on this line. */
void text_add_stacks(struct buffer *out, const struct line *line, uint32_t link);
void text_add_all_stacks(struct buffer *out, const struct line *line, uint32_t link);
