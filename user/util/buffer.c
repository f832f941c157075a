// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "util/buffer.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void make_room(struct buffer *buffer, size_t count)
{
	if (buffer->data && buffer->length + count < buffer->capacity)
		return;
	buffer->capacity = MAX(2 * (buffer->length + count), 256);
	buffer->data = reallocate(buffer->data, buffer->capacity);
}

void buffer_add(struct buffer *buffer, const void *bytes, size_t count)
{
	make_room(buffer, count);
	memcpy(buffer->data + buffer->length, bytes, count);
	buffer->length += count;
	buffer->data[buffer->length] = '\0';
}

void buffer_puts(struct buffer *buffer, const char *text)
{
	buffer_add(buffer, text, strlen(text));
}

void buffer_number(struct buffer *buffer, uint64_t number)
{
	char digits[20];
	size_t first = sizeof(digits);

	do {
		digits[--first] = (char)('0' + number % 10);
		number /= 10;
	} while (number);
	buffer_add(buffer, digits + first, sizeof(digits) - first);
}

void buffer_vprintf(struct buffer *buffer, const char *format, va_list arguments)
{
	for (size_t wanted = 128;;) {
		va_list copy;
		int length;

		make_room(buffer, wanted);
		va_copy(copy, arguments);
		length = vsnprintf(buffer->data + buffer->length, buffer->capacity - buffer->length,
				   format, copy);
		va_end(copy);
		wanted = (size_t)MAX(length, 0);
		if (buffer->length + wanted < buffer->capacity) {
			buffer->length += wanted;
			return;
		}
	}
}

void buffer_printf(struct buffer *buffer, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	buffer_vprintf(buffer, format, arguments);
	va_end(arguments);
}

const char *buffer_text(const struct buffer *buffer)
{
	return buffer->data ? buffer->data : "";
}

void buffer_clear(struct buffer *buffer)
{
	buffer->length = 0;
	if (buffer->data)
		buffer->data[0] = '\0';
}

void buffer_free(struct buffer *buffer)
{
	free(buffer->data);
	*buffer = (struct buffer){ 0 };
}
