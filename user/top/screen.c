// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "top/screen.h"

#include <stdlib.h>
#include <string.h>

#include "util/unicode.h"

#define BREAK_INDENT 14

static const struct {
	const char *plain;
	const char *coloured;
} styles[] = {
	[STYLE_PLAIN] = { "0", "0" },	       [STYLE_TITLE] = { "0;7", "0;1;37;44" },
	[STYLE_HEADING] = { "0;1", "0;1;36" }, [STYLE_SELECTED] = { "0;7", "0;7" },
	[STYLE_WARNING] = { "0;1", "0;1;33" }, [STYLE_BREACH] = { "0;1", "0;1;31" },
};

static void forget_rows(struct screen *screen)
{
	for (unsigned int row = 0; screen->shown && row < screen->size.rows; row++)
		buffer_free(&screen->shown[row]);
	free(screen->shown);
	screen->shown = NULL;
}

void screen_resize(struct screen *screen, struct terminal_size size)
{
	forget_rows(screen);
	screen->size = size;
	screen->shown = allocate(size.rows * sizeof(*screen->shown));
}

void screen_free(struct screen *screen)
{
	forget_rows(screen);
	buffer_free(&screen->line);
	buffer_free(&screen->printable);
	buffer_free(&screen->changes);
}

void screen_begin(struct screen *screen)
{
	screen->row = 0;
	buffer_clear(&screen->changes);
}

void screen_style(struct screen *screen, enum style style)
{
	if (style != screen->style)
		buffer_printf(&screen->line, "\033[%sm",
			      screen->colour ? styles[style].coloured : styles[style].plain);
	screen->style = style;
}

static unsigned int width_of(const char *text)
{
	unsigned int width = 0;

	while (*text)
		width += character_width(utf8_next(&text));
	return width;
}

static bool is_combining(const char *text)
{
	return !character_width(utf8_next(&text));
}

static bool is_ascii(const char *text)
{
	while (*text && !(*text & 0x80))
		text++;
	return !*text;
}

/* Adds what fits before `end_column` of text that is printable already. */
static void add_until(struct screen *screen, const char *text, unsigned int end_column)
{
	const char *end = text;

	for (const char *next = text; *next; end = next) {
		unsigned int width = character_width(utf8_next(&next));

		if (screen->column + width > MIN(end_column, screen->size.columns))
			break;
		screen->column += width;
	}
	buffer_add(&screen->line, text, end - text);
}

static void pad_until(struct screen *screen, unsigned int end_column)
{
	for (; screen->column < MIN(end_column, screen->size.columns); screen->column++)
		buffer_add(&screen->line, " ", 1);
}

static const char *make_printable(struct screen *screen, const char *text)
{
	buffer_clear(&screen->printable);
	add_printable(&screen->printable, text);
	return buffer_text(&screen->printable);
}

void screen_cell(struct screen *screen, unsigned int width, const char *text)
{
	const char *rest = make_printable(screen, text);
	unsigned int end_column = screen->column + width, rest_width = width_of(rest);

	if (rest_width > width && width > 1) {
		add_until(screen, rest, screen->column + width / 3);
		add_until(screen, "~", end_column);
		while (*rest && (screen->column + rest_width > end_column || is_combining(rest)))
			rest_width -= character_width(utf8_next(&rest));
	}
	add_until(screen, rest, end_column);
	pad_until(screen, end_column);
	/* Terminals differ on emoji and on new characters, so the next cell names its column. */
	if (!is_ascii(text) && end_column < screen->size.columns)
		buffer_printf(&screen->line, "\033[%uG", end_column + 1);
}

void screen_printf(struct screen *screen, const char *format, ...)
{
	struct buffer text = { 0 };
	va_list arguments;

	va_start(arguments, format);
	buffer_vprintf(&text, format, arguments);
	va_end(arguments);
	add_until(screen, make_printable(screen, buffer_text(&text)), screen->size.columns);
	buffer_free(&text);
}

static void send_if_changed(struct screen *screen, struct buffer *shown)
{
	/* A row that has been shown ends with a newline, so even an empty one is sent once. */
	buffer_puts(&screen->line, "\n");
	if (!strcmp(buffer_text(shown), buffer_text(&screen->line)))
		return;
	/* Erasing first: after a full row, it would take the last column too. */
	buffer_printf(&screen->changes, "\033[%u;1H\033[K", screen->row + 1);
	buffer_add(&screen->changes, screen->line.data, screen->line.length - 1);
	buffer_clear(shown);
	buffer_puts(shown, buffer_text(&screen->line));
}

void screen_end_row(struct screen *screen)
{
	if (screen->style == STYLE_TITLE || screen->style == STYLE_SELECTED)
		pad_until(screen, screen->size.columns);
	screen_style(screen, STYLE_PLAIN);
	if (screen->row < screen->size.rows)
		send_if_changed(screen, &screen->shown[screen->row]);
	buffer_clear(&screen->line);
	screen->column = 0;
	screen->row++;
}

void screen_fill(struct screen *screen, const char *text, unsigned int end_row)
{
	while (screen->row < end_row) {
		size_t length = strcspn(text, "\n");

		screen_printf(screen, "%.*s", (int)length, text);
		screen_end_row(screen);
		text += length + !!text[length];
	}
}

void screen_break_rows(const struct screen *screen, struct buffer *out, const char *text)
{
	for (unsigned int column = 0; *text;) {
		uint32_t character = utf8_next(&text);

		column = character == '\n' ? 0 : column + character_width(character);
		if (column > screen->size.columns) {
			buffer_printf(out, "\n%*s", BREAK_INDENT, "");
			column = BREAK_INDENT + character_width(character);
		}
		utf8_add(out, character);
	}
}
