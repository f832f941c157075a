// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Only clang-tidy sees this file. Its analyzer does not know that a table's first item has no
 * predecessor, and so finds a use after free in every loop that deletes. Opaque deletion spares
 * us that, and keeps the check on for our own code.
 */
#ifndef LINT_UTHASH_H
#define LINT_UTHASH_H

#include_next <uthash.h>

void lint_hash_delete(void *head_address, const UT_hash_handle *handle);

#undef HASH_DELETE
#define HASH_DELETE(hh, head, item) lint_hash_delete(&(head), &(item)->hh)

#endif
