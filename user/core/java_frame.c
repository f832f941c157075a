// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/java_frame.h"

#include <stdlib.h>
#include <string.h>

#define PREFIX "at "

void java_frame_add(struct buffer *text, const struct java_frame *frame)
{
	buffer_printf(text, PREFIX "%s.%s(%s", frame->class, frame->method, frame->file);
	if (frame->has_line)
		buffer_printf(text, ":%u", frame->line);
	buffer_puts(text, frame->deduped ? ") " JAVA_DEDUPED : ")");
}

static void copy_between(char *to, size_t size, const char *from, const char *until)
{
	copy_text(to, MIN(size, (size_t)(until - from) + 1), from);
}

bool java_frame_set_names(struct java_frame *frame, const char *name, size_t length)
{
	const char *dot = memrchr(name, '.', length);

	if (!dot || dot == name)
		return false;
	copy_between(frame->class, sizeof(frame->class), name, dot);
	copy_between(frame->method, sizeof(frame->method), dot + 1, name + length);
	return true;
}

bool java_frame_parse(const char *text, size_t length, struct java_frame *frame)
{
	const char *end = text + length, *open, *close, *digits;

	if (length < strlen(PREFIX) || memcmp(text, PREFIX, strlen(PREFIX)) != 0)
		return false;
	text += strlen(PREFIX);
	open = memchr(text, '(', end - text);
	close = open ? memrchr(open, ')', end - open) : NULL;
	if (!close || !java_frame_set_names(frame, text, open - text))
		return false;
	for (digits = close; digits[-1] >= '0' && digits[-1] <= '9';)
		digits--;
	frame->has_line = digits < close && digits[-1] == ':';
	frame->line = frame->has_line ? strtoul(digits, NULL, 10) : 0;
	frame->deduped = memmem(close, end - close, JAVA_DEDUPED, strlen(JAVA_DEDUPED));
	copy_between(frame->file, sizeof(frame->file), open + 1,
		     frame->has_line ? digits - 1 : close);
	return true;
}

bool java_frame_has_file(const struct java_frame *frame)
{
	static const char *const stand_ins[] = { "", JAVA_NO_FILE, JAVA_NATIVE, JAVA_COMPILED,
						 JAVA_JIT };

	for (size_t i = 0; i < ARRAY_SIZE(stand_ins); i++) {
		if (!strcmp(frame->file, stand_ins[i]))
			return false;
	}
	return true;
}
