// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/art.h"

#include <stdlib.h>
#include <string.h>
#include <uthash.h>

#include "stacks/art_list.h"
#include "stacks/dex_methods.h"

#define MAX_NAMES 4096
/* For all of a process's JIT files, unpacked. */
#define MAX_JIT_BYTES (48 << 20)
/* Twice the span of code whose ELF files ART merges into one. */
#define JIT_GROUP_BYTES (128 << 10)
#define ACCESS_NATIVE 0x100

struct name {
	UT_hash_handle hh;
	uint64_t key;
	char frame[];
};

struct jit_file {
	struct art *art;
	struct module *module;
	size_t weight;
	uint8_t bytes[];
};

struct art {
	struct art_list dex_files;
	struct art_list jit_files;
	size_t jit_bytes;
	struct name *names; /* by the address of bytecode, or of an ArtMethod */
	struct buffer frame;
};

static void close_dex_file(void *dex)
{
	dex_methods_close(dex);
}

static void close_jit_file(void *opened)
{
	struct jit_file *file = opened;

	file->art->jit_bytes -= file->weight;
	module_close(file->module);
	free(file);
}

struct art *art_new(uint64_t dex_list, uint64_t jit_list)
{
	struct art *art = allocate(sizeof(*art));

	art->dex_files = (struct art_list){ .descriptor = dex_list, .close = close_dex_file };
	art->jit_files = (struct art_list){ .descriptor = jit_list, .close = close_jit_file };
	return art;
}

static void forget_names(struct art *art)
{
	struct name *name = art->names;

	HASH_CLEAR(hh, art->names);
	for (struct name *next; name; name = next) {
		next = name->hh.next;
		free(name);
	}
}

void art_free(struct art *art)
{
	if (!art)
		return;
	art_list_clear(&art->dex_files);
	art_list_clear(&art->jit_files);
	forget_names(art);
	buffer_free(&art->frame);
	free(art);
}

static bool update_dex_files(struct art *art, struct memory *memory, bool missed)
{
	if (!art_list_update(&art->dex_files, memory, missed))
		return false;
	forget_names(art);
	return true;
}

static const char *known_name(struct art *art, struct memory *memory, uint64_t key)
{
	struct name *name;

	update_dex_files(art, memory, false);
	buffer_clear(&art->frame);
	HASH_FIND(hh, art->names, &key, sizeof(key), name);
	return name ? name->frame : NULL;
}

static const char *keep_name(struct art *art, uint64_t key)
{
	struct name *name = allocate(sizeof(*name) + art->frame.length + 1);

	if (HASH_COUNT(art->names) == MAX_NAMES)
		forget_names(art);
	name->key = key;
	memcpy(name->frame, art->frame.data, art->frame.length);
	HASH_ADD(hh, art->names, key, sizeof(key), name);
	return name->frame;
}

static struct dex_methods *open_dex_file(struct art_entry *entry, struct memory *memory)
{
	if (!entry->opened && !entry->failed) {
		entry->opened = dex_methods_open(memory, entry->file);
		entry->failed = !entry->opened && memory->pages_left;
	}
	return entry->opened;
}

static bool search_dex_files(struct art *art, struct memory *memory, uint64_t address,
			     bool with_line, bool as_owner)
{
	for (size_t i = 0; i < art->dex_files.count; i++) {
		struct dex_methods *dex = open_dex_file(&art->dex_files.entries[i], memory);

		if (dex && dex_holds(dex, address, as_owner) &&
		    dex_name_bytecode(dex, memory, address, with_line, &art->frame))
			return true;
	}
	return false;
}

const char *art_name_bytecode(struct art *art, struct memory *memory, uint64_t address,
			      bool with_line)
{
	uint64_t key = UNTAGGED(address) | (uint64_t)(1 + with_line) << 56;
	const char *known = known_name(art, memory, key);

	if (known)
		return known;
	do {
		if (search_dex_files(art, memory, UNTAGGED(address), with_line, true) ||
		    search_dex_files(art, memory, UNTAGGED(address), with_line, false))
			return keep_name(art, key);
	} while (update_dex_files(art, memory, true));
	return NULL;
}

/*
 * ArtMethod.declaring_class_, Class.dex_cache_, DexCache.dex_file_ and DexFile.begin_. ART does
 * not promise these offsets, so the result counts only if it is on the list of dex files.
 */
static uint64_t dex_file_of_class(struct memory *memory, uint32_t class)
{
	uint64_t cache = memory_number(memory, class + 16ULL, 4);
	uint64_t file = cache ? memory_number(memory, cache + 16, 8) : 0;

	return file ? UNTAGGED(memory_number(memory, file + 8, 8)) : 0;
}

const char *art_name_native_method(struct art *art, struct memory *memory, uint64_t method)
{
	/* Up to ART 11 the first of the two is the offset of the code, which is 0 here. */
	struct {
		uint32_t class, access, id[2];
	} fields;
	const char *known = known_name(art, memory, UNTAGGED(method));
	uint64_t file;

	if (known)
		return known;
	if (!memory_read(memory, method, &fields, sizeof(fields)) ||
	    !(fields.access & ACCESS_NATIVE))
		return NULL;
	file = dex_file_of_class(memory, fields.class);
	for (size_t i = 0; i < art->dex_files.count; i++) {
		struct art_entry *entry = &art->dex_files.entries[i];

		if (entry->file == file && open_dex_file(entry, memory) &&
		    dex_name_native_method(entry->opened, memory, fields.id[0] ?: fields.id[1],
					   &art->frame))
			return keep_name(art, UNTAGGED(method));
	}
	return NULL;
}

static struct module *open_jit_file(struct art *art, struct art_entry *entry, struct memory *memory)
{
	struct jit_file *file = entry->opened;

	if (file)
		return file->module;
	if (entry->failed || entry->file_bytes > MIN(MAX_JIT_FILE_BYTES, memory->bytes_left) ||
	    !memory->pages_left || art->jit_bytes > MAX_JIT_BYTES)
		return NULL;
	file = allocate(sizeof(*file) + entry->file_bytes);
	if (!memory_read(memory, entry->file, file->bytes, entry->file_bytes) ||
	    !art_entry_lives(entry, memory)) {
		entry->failed = memory->pages_left;
		free(file);
		return NULL;
	}
	file->art = art;
	file->module = module_open(file->bytes, entry->file_bytes);
	file->weight = entry->file_bytes + (file->module ? module_heap_bytes(file->module) : 0);
	art->jit_bytes += file->weight;
	/* Unpacking takes time too. */
	memory->bytes_left = saturating_sub(memory->bytes_left, file->weight);
	entry->opened = file;
	return file->module;
}

/* ART reuses the addresses of code, and then the newest file is right. */
static struct module *search_jit_files(struct art *art, struct memory *memory, uint64_t address,
				       bool only_near)
{
	for (size_t i = 0; i < art->jit_files.count; i++) {
		struct art_entry *entry = &art->jit_files.entries[i];
		struct module *module;

		if (only_near && address - entry->code >= JIT_GROUP_BYTES)
			continue;
		module = open_jit_file(art, entry, memory);
		if (module && module_has_function(module, address))
			return module;
	}
	return NULL;
}

struct module *art_find_jit_code(struct art *art, struct memory *memory, uint64_t address)
{
	struct module *module;

	art_list_update(&art->jit_files, memory, false);
	do {
		module = search_jit_files(art, memory, address, true)
				 ?: search_jit_files(art, memory, address, false);
	} while (!module && art_list_update(&art->jit_files, memory, true));
	return module;
}
