// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/frames.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void frames_add(struct stack_fact *stack, const char *format, ...)
{
	const size_t full = sizeof(stack->frames) - FRAME_BYTES - sizeof("\n" INCOMPLETE_NOTE);
	size_t length = strlen(stack->frames);
	char *frame = stack->frames + length;
	va_list values;

	if (length >= full)
		return;
	if (length)
		*frame++ = '\n';
	va_start(values, format);
	(void)vsnprintf(frame, FRAME_BYTES, format, values);
	va_end(values);
	for (; *frame; frame++) {
		if (*frame == '\n')
			*frame = ' ';
	}
	if ((size_t)(frame - stack->frames) >= full)
		memcpy(frame, "\n" INCOMPLETE_NOTE, sizeof("\n" INCOMPLETE_NOTE));
}

bool next_line(struct text_lines *lines, char *line, size_t size)
{
	const char *end;
	size_t length, kept;

	if (!lines->length)
		return false;
	end = memchr(lines->rest, '\n', lines->length);
	length = end ? (size_t)(end - lines->rest) : lines->length;
	kept = MIN(length - (length && lines->rest[length - 1] == '\r'), size - 1);
	memcpy(line, lines->rest, kept);
	line[kept] = '\0';
	lines->rest += length + !!end;
	lines->length -= length + !!end;
	return true;
}

const char *after_prefix(const char *text, const char *prefix)
{
	return strncmp(text, prefix, strlen(prefix)) ? NULL : text + strlen(prefix);
}
