// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/mappings.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "stacks/frames.h"
#include "stacks/search.h"

#define MAPPINGS_PER_GROWTH 256
#define USER_ADDRESS_BITS 56

/* Reads a number and the one separator after it. */
static bool take_number(char **rest, int base, uint64_t *number)
{
	char *start = *rest;

	*number = strtoull(start, rest, base);
	if (*rest == start)
		return false;
	*rest += **rest != '\0';
	return true;
}

static bool parse_mapping(char *rest, struct mapping *mapping)
{
	uint64_t major, minor;
	bool executable;

	if (!take_number(&rest, 16, &mapping->start) || !take_number(&rest, 16, &mapping->end) ||
	    strlen(rest) < strlen("rwxp "))
		return false;
	executable = rest[2] == 'x';
	rest += strlen("rwxp ");
	if (!take_number(&rest, 16, &mapping->offset) || !take_number(&rest, 16, &major) ||
	    !take_number(&rest, 16, &minor) || !take_number(&rest, 10, &mapping->inode))
		return false;
	/* x86's vsyscall page lies among the kernel's addresses. */
	if (mapping->start >= mapping->end || mapping->end > 1ULL << USER_ADDRESS_BITS)
		return false;
	mapping->device = major << 32 | minor;
	mapping->path = executable ? strdup(rest + strspn(rest, " ")) : NULL;
	return true;
}

void mappings_parse(struct mappings *mappings, const char *text, size_t length)
{
	struct text_lines lines = { text, length };
	struct mapping mapping;

	mappings_free(mappings);
	for (char line[PATH_MAX + 128];
	     mappings->count < MAX_MAPPINGS && next_line(&lines, line, sizeof(line));) {
		if (!parse_mapping(line, &mapping))
			continue;
		if (mappings->count % MAPPINGS_PER_GROWTH == 0)
			mappings->items = reallocate(mappings->items,
						     (mappings->count + MAPPINGS_PER_GROWTH) *
							     sizeof(mapping));
		mappings->items[mappings->count++] = mapping;
		/* The stack is at the top, so this finds Android's 39 bits as well as 48. */
		while (mappings->address_mask < mapping.end - 1)
			mappings->address_mask = mappings->address_mask << 1 | 1;
	}
}

void mappings_free(struct mappings *mappings)
{
	for (size_t i = 0; i < mappings->count; i++)
		free(mappings->items[i].path);
	free(mappings->items);
	*mappings = (struct mappings){ 0 };
}

const struct mapping *mappings_find_code(const struct mappings *mappings, uint64_t address)
{
	size_t before =
		count_up_to(mappings->items, mappings->count, sizeof(struct mapping), address);
	const struct mapping *mapping = before ? &mappings->items[before - 1] : NULL;

	return mapping && address < mapping->end && mapping->path ? mapping : NULL;
}
