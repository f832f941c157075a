// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "util/parse.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#define SPACES " \t\r\n"
#define DIGITS "0123456789"
/* Far enough from 2^64 that a limit can be multiplied by a percentage. */
#define LONGEST_TIME_NS (SECOND * 3600 * 24 * 366)

bool is_word(const char *text, const char *word)
{
	for (text += strspn(text, SPACES); *word; text++, word++) {
		if ((*text == '-' ? '_' : (char)tolower((unsigned char)*text)) != *word)
			return false;
	}
	return !text[strspn(text, SPACES)];
}

bool parse_time(const char *text, uint64_t bare_unit_ns, uint64_t *ns)
{
	const struct {
		const char *name;
		uint64_t ns;
	} units[] = { { "", bare_unit_ns }, { "us", US },	    { "\xc2\xb5s", US },
		      { "ms", MS },	    { "s", SECOND },	    { "sec", SECOND },
		      { "m", 60 * SECOND }, { "min", 60 * SECOND }, { "h", 3600 * SECOND } };
	const char *start = text + strspn(text, SPACES);
	char *rest;
	double value = strtod(start, &rest);

	/* strtod also takes signs, exponents, hexadecimal and "nan". */
	if (rest == start || rest != start + strspn(start, DIGITS "."))
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(units); i++) {
		double scaled = value * (double)units[i].ns + 0.5;

		if (is_word(rest, units[i].name) && scaled <= (double)LONGEST_TIME_NS) {
			*ns = (uint64_t)scaled;
			return true;
		}
	}
	return false;
}

static bool parse_with_suffix(const char *text, const char *suffix, uint32_t lowest,
			      uint32_t highest, uint32_t *number)
{
	const char *start = text + strspn(text, SPACES);
	char *rest;
	unsigned long long value = strtoull(start, &rest, 10);

	if (!isdigit((unsigned char)*start) || value < lowest || value > highest ||
	    !(is_word(rest, "") || is_word(rest, suffix)))
		return false;
	*number = value;
	return true;
}

bool parse_number(const char *text, uint32_t lowest, uint32_t highest, uint32_t *number)
{
	return parse_with_suffix(text, "", lowest, highest, number);
}

bool parse_percent(const char *text, uint32_t lowest, uint32_t highest, uint32_t *percent)
{
	return parse_with_suffix(text, "%", lowest, highest, percent);
}

bool next_item(const char **list, char *item, size_t size)
{
	const char *start = *list;
	size_t length;

	if (!start)
		return false;
	start += strspn(start, SPACES);
	length = strcspn(start, ",");
	*list = start[length] ? start + length + 1 : NULL;
	while (length && strchr(SPACES, start[length - 1]))
		length--;
	copy_text(item, MIN(size, length + 1), start);
	return true;
}
