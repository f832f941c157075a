// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "util/unicode.h"

#include <string.h>
#include <uniwidth.h>

static bool is_surrogate(uint32_t character)
{
	return character >= 0xd800 && character <= 0xdfff;
}

uint32_t utf8_next(const char **text)
{
	static const uint32_t smallest[] = { 0, 0x80, 0x800, 0x10000 };
	const uint8_t *bytes = (const uint8_t *)(*text)++;
	size_t more = bytes[0] >= 0xf0 ? 3 : bytes[0] >= 0xe0 ? 2 : 1;
	uint32_t character = bytes[0] & (0x3fU >> more);

	if (bytes[0] < 0x80)
		return bytes[0];
	if (bytes[0] < 0xc0 || bytes[0] > 0xf4)
		return REPLACEMENT_CHARACTER;
	for (size_t i = 1; i <= more; i++) {
		if ((bytes[i] & 0xc0) != 0x80)
			return REPLACEMENT_CHARACTER;
		character = character << 6 | (bytes[i] & 0x3f);
	}
	if (character < smallest[more] || character > 0x10ffff || is_surrogate(character))
		return REPLACEMENT_CHARACTER;
	*text += more;
	return character;
}

static size_t utf8_encode(uint8_t bytes[4], uint32_t character)
{
	static const uint8_t lead[] = { 0, 0xc0, 0xe0, 0xf0 };
	size_t more = (character >= 0x80) + (character >= 0x800) + (character >= 0x10000);

	for (size_t i = more; i > 0; i--, character >>= 6)
		bytes[i] = 0x80 | (character & 0x3f);
	bytes[0] = lead[more] | character;
	return more + 1;
}

void utf8_add(struct buffer *out, uint32_t character)
{
	uint8_t bytes[4];

	buffer_add(out, bytes, utf8_encode(bytes, character));
}

static uint32_t unit_at(const uint8_t *from, size_t index)
{
	return from[2 * index] | from[2 * index + 1] << 8;
}

void utf16_to_utf8(char *to, size_t size, const uint8_t *from, size_t units)
{
	size_t length = 0;

	for (size_t i = 0; i < units && unit_at(from, i); i++) {
		uint32_t character = unit_at(from, i);
		uint8_t bytes[4];
		size_t count;

		if ((character & 0xfc00) == 0xd800 && i + 1 < units &&
		    (unit_at(from, i + 1) & 0xfc00) == 0xdc00)
			character = 0x10000 + ((character & 0x3ff) << 10) +
				    (unit_at(from, ++i) & 0x3ff);
		count = utf8_encode(bytes,
				    is_surrogate(character) ? REPLACEMENT_CHARACTER : character);
		if (length + count >= size)
			break;
		memcpy(to + length, bytes, count);
		length += count;
	}
	to[length] = '\0';
}

bool is_unsafe_character(uint32_t character)
{
	return character < 0x20 || (character >= 0x7f && character < 0xa0) || character == 0x61c ||
	       (character >= 0x200b && character <= 0x200f) ||
	       (character >= 0x2028 && character <= 0x202e) ||
	       (character >= 0x2060 && character <= 0x206f) || character == 0xfeff ||
	       character == 0xfffe || character == 0xffff;
}

unsigned int character_width(uint32_t character)
{
	int width = uc_width(character, "UTF-8");

	/* Terminals show a soft hyphen. */
	return width < 0 || character == 0xad ? 1 : width;
}

uint32_t copy_plain_then_next(struct buffer *out, const char **text)
{
	const char *end = *text;

	while (*end >= ' ' && *end <= '~' && *end != '"' && *end != '\\')
		end++;
	buffer_add(out, *text, end - *text);
	*text = end;
	return *end ? utf8_next(text) : 0;
}

void add_printable(struct buffer *out, const char *text)
{
	for (uint32_t character; (character = copy_plain_then_next(out, &text));) {
		if (!is_unsafe_character(character))
			utf8_add(out, character);
		else if (character < 0x100)
			buffer_printf(out, "\\x%02x", character);
		else
			buffer_printf(out, "\\u%04x", character);
	}
}
