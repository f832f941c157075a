// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "util/text_wrap.h"

#include <stdio.h>
#include <string.h>

#include "util/unicode.h"

struct short_text duration_text(uint64_t ns)
{
	/* The bounds lie where rounding would give a fourth digit. */
	uint64_t unit = ns >= 999500 * US ? SECOND : ns >= 999500 ? MS : US;
	double value = (double)ns / (double)unit;
	int decimals = value >= 99.95 || !ns ? 0 : value >= 9.995 ? 1 : 2;
	struct short_text result;

	(void)snprintf(result.text, sizeof(result.text), "%.*f%s", decimals, value,
		       unit == SECOND ? "s"
		       : unit == MS   ? "ms"
				      : "us");
	return result;
}

static size_t word_width(const char *text)
{
	size_t width = 0;

	while (*text && *text != ' ')
		width += character_width(utf8_next(&text));
	return width;
}

void add_wrapped(struct buffer *out, size_t column, size_t indent, const char *text)
{
	struct buffer printable = { 0 };

	add_printable(&printable, text);
	for (const char *rest = buffer_text(&printable); *rest;) {
		uint32_t character = utf8_next(&rest);
		bool space = character == ' ';
		size_t needed = space ? 1 + word_width(rest) : character_width(character);

		if (column + needed > TEXT_COLUMNS && column > indent) {
			buffer_printf(out, "\n%*s", (int)indent, "");
			column = indent;
			if (space)
				continue;
		}
		utf8_add(out, character);
		column += character_width(character);
	}
	buffer_puts(out, "\n");
	buffer_free(&printable);
}

void add_labelled(struct buffer *out, const char *label, const char *text)
{
	buffer_puts(out, label);
	add_wrapped(out, strlen(label), strlen(label), text);
}
