// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* One of the two lists that ART keeps for debuggers: its dex files, or its JIT's ELF files. */

#include "stacks/memory.h"

#define MAX_LIST_ENTRIES 16384

struct art_entry {
	uint64_t address; /* of the entry itself */
	uint64_t created_ns;
	uint32_t seqlock;
	uint64_t file;
	uint64_t file_bytes;
	uint64_t code; /* for the JIT: near the start of what the file covers. Only a hint */
	void *opened;  /* the owner's, kept for as long as the entry lives */
	bool failed;   /* the owner's too */
};

struct art_list {
	uint64_t descriptor;
	void (*close)(void *opened);

	struct art_entry *entries; /* newest first */
	size_t count;
	bool damaged;
	bool whole; /* the entries are the list of that moment */
	uint64_t changed_ns;
	uint64_t walked_sample;
};

/*
 * Walks the list if it has changed, and returns whether it did. A search that has `missed` gets a
 * walk now and then in any case: the zygote's part of the list changes without a sign.
 */
bool art_list_update(struct art_list *list, struct memory *memory, bool missed);
/* After a read of its file: false if ART may have freed that meanwhile. */
bool art_entry_lives(const struct art_entry *entry, struct memory *memory);
void art_list_clear(struct art_list *list);
