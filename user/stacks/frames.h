// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Builds the text of a stack fact, and reads other text line by line. */

#include "core/facts.h"

#define FRAME_BYTES 400
#define INCOMPLETE_NOTE "[incomplete]"

/* A newline in a name cannot forge a frame. A full stack ends with INCOMPLETE_NOTE. */
void frames_add(struct stack_fact *stack, const char *format, ...) PRINTF_LIKE(2);

struct text_lines {
	const char *rest;
	size_t length;
};

/* Copies the next line without its end, cut to fit. False after the last. */
bool next_line(struct text_lines *lines, char *line, size_t size);
/* What follows the prefix, or NULL if the text starts otherwise. */
const char *after_prefix(const char *text, const char *prefix);
