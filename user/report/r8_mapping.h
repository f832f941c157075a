// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The mapping file of R8 or ProGuard, which gives obfuscated Java frames their names back. */

#include "core/java_frame.h"

#define MAX_MAPPING_BYTES (1 << 30)

struct r8_mapping;

struct mapping_error {
	size_t line; /* from 1; 0 if the file has no class */
	char text[80];
};

/* Takes the text over, and leaves it empty. Returns NULL on failure. */
struct r8_mapping *r8_mapping_parse(struct buffer *text, struct mapping_error *error);
void r8_mapping_free(struct r8_mapping *mapping);
/* Adds a line for the frame, after one for each method inlined there. False for another class. */
bool r8_mapping_apply(const struct r8_mapping *mapping, const struct java_frame *frame,
		      struct buffer *out);
