// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <string.h>

#include "report/html.h"
#include "util/unicode.h"

void html_flush(struct page *page)
{
	struct buffer printable = { 0 };

	add_printable(&printable, buffer_text(&page->words));
	for (const char *rest = buffer_text(&printable); *rest;) {
		size_t plain = strcspn(rest, "&<>\"'");

		buffer_add(page->out, rest, plain);
		rest += plain;
		if (*rest)
			buffer_printf(page->out, "&#%d;", *rest++);
	}
	buffer_free(&printable);
	buffer_clear(&page->words);
}

void html_wrap(struct page *page, const char *before, const char *after)
{
	buffer_puts(page->out, before);
	html_flush(page);
	buffer_puts(page->out, after);
}

void html_add_lines(struct page *page, const char *text)
{
	while (*text) {
		size_t length = strcspn(text, "\n");

		buffer_add(&page->words, text, length);
		html_wrap(page, "", "\n");
		text += length + (text[length] == '\n');
	}
}

void html_add_round_time(struct buffer *out, uint64_t ns)
{
	uint64_t unit = ns >= SECOND || !ns ? SECOND : ns >= MS ? MS : US;

	buffer_printf(out, "%.6g%s", (double)ns / (double)unit,
		      unit == SECOND ? "s"
		      : unit == MS   ? "ms"
				     : "us");
}
