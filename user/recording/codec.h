// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Encodes and decodes entries, as the schema says. */

#include "recording/entries.h"

/* `value` points to the member of struct entry that goes with the type. */
void entry_add(struct buffer *out, enum entry_type type, const void *value);

/*
 * Steps over the next entry. Returns false if this release does not know it, or if it holds a
 * value that the core must not see.
 */
bool entry_take(struct bytes *in, struct entry *entry);
