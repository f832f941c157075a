// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "top/keys.h"

#include <string.h>

/* What follows ESC [ or ESC O on xterm, VT100, rxvt and the Linux console. */
static const struct {
	const char *text;
	enum key key;
} sequences[] = {
	{ "A", KEY_UP },   { "B", KEY_DOWN },  { "5~", KEY_PAGE_UP }, { "6~", KEY_PAGE_DOWN },
	{ "H", KEY_HOME }, { "1~", KEY_HOME }, { "7~", KEY_HOME },    { "F", KEY_END },
	{ "4~", KEY_END }, { "8~", KEY_END },
};

static int look_up(const uint8_t *text, size_t length)
{
	for (size_t i = 0; i < ARRAY_SIZE(sequences); i++) {
		if (strlen(sequences[i].text) == length && !memcmp(sequences[i].text, text, length))
			return sequences[i].key;
	}
	return KEY_NONE;
}

size_t parse_key(const uint8_t *bytes, size_t size, bool complete, int *key)
{
	size_t end = 2;

	*key = bytes[0] == '\n' ? KEY_ENTER : bytes[0] == '\b' ? KEY_BACKSPACE : bytes[0];
	if (bytes[0] != KEY_ESCAPE)
		return 1;
	if (size == 1)
		return complete;
	if (bytes[1] != '[' && bytes[1] != 'O')
		return 1;
	size = MIN(size, MAX_SEQUENCE_BYTES);
	while (end < size && bytes[end] >= ' ' && bytes[end] < '@')
		end++;
	if (end == size) {
		*key = KEY_NONE;
		return complete || size == MAX_SEQUENCE_BYTES ? size : 0;
	}
	*key = look_up(bytes + 2, end - 1);
	return end + 1;
}
