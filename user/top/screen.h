// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* A frame, written cell by cell, and the bytes that turn the last frame into it. */

#include "top/terminal.h"
#include "util/buffer.h"

enum style {
	STYLE_PLAIN,
	STYLE_TITLE,
	STYLE_HEADING,
	STYLE_SELECTED,
	STYLE_WARNING,
	STYLE_BREACH,
};

/* All zero is a screen that has shown nothing yet. */
struct screen {
	struct terminal_size size;
	bool colour;
	unsigned int row; /* being written */
	unsigned int column;
	enum style style;
	struct buffer line;
	struct buffer printable;
	struct buffer *shown; /* each row, as the terminal has it */
	struct buffer changes;
};

/* Also forgets what the terminal shows, so that the next frame is drawn in full. */
void screen_resize(struct screen *screen, struct terminal_size size);
void screen_free(struct screen *screen);

/* Starts a frame. Once every row has ended, `changes` holds what to send. */
void screen_begin(struct screen *screen);
void screen_style(struct screen *screen, enum style style);
/*
 * Adds untrusted text in exactly `width` columns. What is too long loses its middle, since both
 * ends of a name tell it from others.
 */
void screen_cell(struct screen *screen, unsigned int width, const char *text);
/* Adds untrusted text, as much as the row has room for. */
void screen_printf(struct screen *screen, const char *format, ...) PRINTF_LIKE(2);
void screen_end_row(struct screen *screen);
/* Adds each line of the text as a row, and empty rows, until `end_row` is reached. */
void screen_fill(struct screen *screen, const char *text, unsigned int end_row);
/* Copies printable lines to `out`, and breaks those that are wider than the screen. */
void screen_break_rows(const struct screen *screen, struct buffer *out, const char *text);
