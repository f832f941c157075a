// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "output/json_writer.h"

#include <string.h>

#include "util/unicode.h"

static void begin_value(struct buffer *out, const char *key)
{
	if (out->length && !strchr("{[\n", out->data[out->length - 1]))
		buffer_add(out, ",", 1);
	if (key) {
		buffer_add(out, "\"", 1);
		buffer_puts(out, key);
		buffer_add(out, "\":", 2);
	}
}

void json_open(struct buffer *out, const char *key, char bracket)
{
	begin_value(out, key);
	buffer_add(out, &bracket, 1);
}

void json_close(struct buffer *out, char bracket)
{
	buffer_add(out, &bracket, 1);
}

void json_null(struct buffer *out, const char *key)
{
	begin_value(out, key);
	buffer_puts(out, "null");
}

void json_string(struct buffer *out, const char *key, const char *value)
{
	if (!value || !value[0]) {
		json_null(out, key);
		return;
	}
	json_open(out, key, '"');
	for (uint32_t character; (character = copy_plain_then_next(out, &value));) {
		if (character == '"' || character == '\\')
			buffer_printf(out, "\\%c", (char)character);
		else if (is_unsafe_character(character))
			buffer_printf(out, "\\u%04x", character);
		else
			utf8_add(out, character);
	}
	json_close(out, '"');
}

void json_number(struct buffer *out, const char *key, uint64_t value)
{
	if (value == UINT64_MAX) {
		json_null(out, key);
		return;
	}
	begin_value(out, key);
	buffer_number(out, value);
}

void json_signed(struct buffer *out, const char *key, int64_t value)
{
	begin_value(out, key);
	buffer_printf(out, "%ld", value);
}

void json_nonzero(struct buffer *out, const char *key, uint64_t value)
{
	json_number(out, key, value ?: UINT64_MAX);
}

void json_bool(struct buffer *out, const char *key, bool value)
{
	begin_value(out, key);
	buffer_puts(out, value ? "true" : "false");
}
