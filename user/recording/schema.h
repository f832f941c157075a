// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The numbered fields of each entry, and the values that they may hold. */

#include "recording/entries.h"

enum field_type {
	FIELD_UNUSED,
	FIELD_NUMBER,
	FIELD_NUMBERS,
	FIELD_TEXT,
	FIELD_MESSAGE,
};

struct field {
	enum field_type type;
	uint32_t offset;
	uint32_t size; /* of one item */
	uint32_t count;
	uint64_t highest;
	const struct message *message;
	/* For a member of a union. It may only look at fields with lower numbers. */
	bool (*applies)(const void *parent);
};

struct message {
	const struct field *fields; /* indexed by their numbers */
	size_t field_count;
};

/* NULL for a number that this release does not know. */
const struct message *entry_message(uint64_t number);
