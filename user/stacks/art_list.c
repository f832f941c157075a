// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/art_list.h"

#include <stdlib.h>
#include <string.h>

#include "stacks/search.h"

#define ATTEMPTS 3
#define SAMPLES_BETWEEN_BLIND_WALKS 32
#define ENTRIES_PER_GROWTH 64

/* Both as in ART's runtime/jit/debugger_interface.cc, for 64 bits. */
struct descriptor {
	uint32_t version, action;
	uint64_t relevant_entry;
	uint64_t first_entry;
	char magic[8];
	uint32_t flags, descriptor_bytes, entry_bytes;
	uint32_t seqlock; /* odd while the list changes */
	uint64_t changed_ns;
};

struct entry {
	uint64_t next, previous;
	uint64_t file, file_bytes;
	uint64_t created_ns;
	uint32_t seqlock; /* odd once it is dead */
	uint32_t padding;
};

enum walk_end {
	WALK_DONE,
	WALK_OVERTAKEN, /* it came to an entry that had just been removed */
	WALK_DAMAGED,
};

static bool read_descriptor(const struct art_list *list, struct memory *memory,
			    struct descriptor *descriptor)
{
	return memory_read(memory, list->descriptor, descriptor, sizeof(*descriptor)) &&
	       !memcmp(descriptor->magic, "Android2", sizeof(descriptor->magic));
}

static enum walk_end walk(struct art_list *list, struct memory *memory, uint64_t address)
{
	/* Moves on at each power of two, so a loop is noticed within a few of its turns. */
	uint64_t landmark = 0;
	struct entry entry;

	list->count = 0;
	for (size_t steps = 1; address; address = entry.next, steps++) {
		if (address == landmark || steps > MAX_LIST_ENTRIES ||
		    !memory_read(memory, address, &entry, sizeof(entry)))
			return WALK_DAMAGED;
		if (entry.seqlock & 1)
			return WALK_OVERTAKEN;
		if (powerof2(steps))
			landmark = address;
		/* The two entries that join the zygote's list to the app's. */
		if (!entry.file_bytes)
			continue;
		if (list->count % ENTRIES_PER_GROWTH == 0)
			list->entries =
				reallocate(list->entries, (list->count + ENTRIES_PER_GROWTH) *
								  sizeof(*list->entries));
		list->entries[list->count++] = (struct art_entry){
			.address = address,
			.created_ns = entry.created_ns,
			.seqlock = entry.seqlock,
			.file = UNTAGGED(entry.file),
			.file_bytes = entry.file_bytes,
			.code = memory_number(memory, address + sizeof(entry), sizeof(uint64_t)),
		};
	}
	return WALK_DONE;
}

/* ART reuses an entry's memory, but never its time. */
static void take_over_files(struct art_list *list, struct art_list *old)
{
	if (!old->count)
		return;
	qsort(old->entries, old->count, sizeof(*old->entries), by_address);
	for (size_t i = 0; i < list->count; i++) {
		struct art_entry *entry = &list->entries[i], *known;
		size_t before =
			count_up_to(old->entries, old->count, sizeof(*entry), entry->address);

		known = &old->entries[before ? before - 1 : 0];
		if (known->address != entry->address || known->created_ns != entry->created_ns ||
		    known->file != entry->file)
			continue;
		entry->opened = known->opened;
		known->opened = NULL;
	}
}

static bool walk_is_due(const struct art_list *list, struct memory *memory, bool missed)
{
	struct descriptor now;

	if (!list->walked_sample)
		return true;
	if (list->walked_sample == memory->sample)
		return false;
	if (missed && memory->sample - list->walked_sample >= SAMPLES_BETWEEN_BLIND_WALKS)
		return true;
	return !list->damaged && (!list->whole || !read_descriptor(list, memory, &now) ||
				  now.changed_ns != list->changed_ns);
}

bool art_list_update(struct art_list *list, struct memory *memory, bool missed)
{
	struct art_list old = *list;
	enum walk_end end = WALK_OVERTAKEN;
	struct descriptor before = { 0 }, after;

	if (!walk_is_due(list, memory, missed))
		return false;
	list->entries = NULL;
	list->count = 0;
	for (int attempt = 0; attempt < ATTEMPTS && end == WALK_OVERTAKEN; attempt++) {
		end = read_descriptor(list, memory, &before)
			      ? walk(list, memory, before.first_entry)
			      : WALK_DAMAGED;
		memory_forget(memory);
	}
	/* A list that has changed meanwhile is still of use, since each entry has its own lock. */
	list->whole = end == WALK_DONE && !(before.seqlock & 1) &&
		      read_descriptor(list, memory, &after) && after.seqlock == before.seqlock;
	list->damaged = end == WALK_DAMAGED;
	list->changed_ns = before.changed_ns;
	list->walked_sample = memory->sample;
	take_over_files(list, &old);
	art_list_clear(&old);
	return true;
}

bool art_entry_lives(const struct art_entry *entry, struct memory *memory)
{
	struct entry now;

	memory_forget(memory);
	return memory_read(memory, entry->address, &now, sizeof(now)) &&
	       now.seqlock == entry->seqlock;
}

void art_list_clear(struct art_list *list)
{
	for (size_t i = 0; i < list->count; i++) {
		if (list->entries[i].opened)
			list->close(list->entries[i].opened);
	}
	free(list->entries);
	*list = (struct art_list){ .descriptor = list->descriptor, .close = list->close };
}
