// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Text for people, in an 80-column terminal. */

#include "util/buffer.h"

#define TEXT_COLUMNS 80

struct short_text {
	char text[32];
};

/* Three or four digits and a unit: 2.50 s, 120 ms, 15.2 us. Valid until the statement ends. */
#define DURATION(ns) (duration_text(ns).text)
struct short_text duration_text(uint64_t ns);

/*
 * Adds `text`, made printable and wrapped, and a newline. The line already holds `column`
 * characters; further lines start with `indent` spaces.
 */
void add_wrapped(struct buffer *out, size_t column, size_t indent, const char *text);
/* Adds `label`, then the text wrapped beside it. */
void add_labelled(struct buffer *out, const char *label, const char *text);
