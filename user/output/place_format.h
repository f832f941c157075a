// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The place in the app's code where a line's verdict ends. Nothing is added if there is none. */

#include "core/lines.h"
#include "util/buffer.h"

/* Continues a verdict's words: " It was in NoteStore.flush (NoteStore.kt:42), waiting in ...". */
void format_place(struct buffer *words, const struct line *line);
/* The hint for a well-known frame there, or else the one that is given. */
const char *place_hint(const struct line *line, const char *otherwise);
/* For any thread of the chain. */
void json_add_place(struct buffer *out, const struct line *line, uint32_t link);
