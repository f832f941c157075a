// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The text of /proc/PID/maps, as a table. */

#include "util/base.h"

/* Twice the kernel's default for vm.max_map_count. Later lines are ignored. */
#define MAX_MAPPINGS 131072

struct mapping {
	uint64_t start;
	uint64_t end;
	uint64_t offset;
	uint64_t device;
	uint64_t inode;
	char *path; /* only for an executable one, and empty if that has no name */
};

struct mappings {
	struct mapping *items;
	size_t count;
	/* The bits that addresses use. The rest can hold a tag or a pointer authentication code. */
	uint64_t address_mask;
};

/* Replaces what the table held. All zero is an empty one. */
void mappings_parse(struct mappings *mappings, const char *text, size_t length);
void mappings_free(struct mappings *mappings);
/* NULL unless the address is in executable memory. */
const struct mapping *mappings_find_code(const struct mappings *mappings, uint64_t address);
