// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "aidl/zip.h"

#include <stdlib.h>
#include <string.h>
#define ZLIB_CONST
#include <zlib.h>

#include "util/bytes.h"

#define END_MAGIC 0x06054b50
#define ENTRY_MAGIC 0x02014b50
#define LOCAL_MAGIC 0x04034b50
#define END_BYTES 22
#define ENTRY_BYTES 46
#define LOCAL_BYTES 30
#define MAX_COMMENT_BYTES 65535
#define ENCRYPTED 1
#define STORED 0
#define DEFLATED 8

struct entry {
	const uint8_t *name;
	uint32_t name_bytes;
	uint32_t flags;
	uint32_t method;
	uint32_t crc;
	uint32_t packed_bytes;
	uint32_t bytes;
	uint32_t local_at;
};

static bool find_end(struct bytes *zip, size_t *end_at)
{
	for (size_t back = END_BYTES; back <= MIN(zip->size, END_BYTES + MAX_COMMENT_BYTES);
	     back++) {
		*end_at = zip->size - back;
		if (bytes_number_at(zip, *end_at, 4) == END_MAGIC &&
		    bytes_number_at(zip, *end_at + 20, 2) <= back - END_BYTES)
			return true;
	}
	return false;
}

/* Steps to the next entry of the directory. */
static bool read_entry(struct bytes *zip, size_t *at, struct entry *entry)
{
	uint32_t magic = bytes_number_at(zip, *at, 4);
	size_t further_bytes;

	entry->flags = bytes_number_at(zip, *at + 8, 2);
	entry->method = bytes_number(zip, 2);
	entry->crc = bytes_number_at(zip, *at + 16, 4);
	entry->packed_bytes = bytes_number(zip, 4);
	entry->bytes = bytes_number(zip, 4);
	entry->name_bytes = bytes_number(zip, 2);
	further_bytes = bytes_number(zip, 2);
	further_bytes += bytes_number(zip, 2);
	entry->local_at = bytes_number_at(zip, *at + 42, 4);
	entry->name = bytes_take(zip, entry->name_bytes);
	*at += ENTRY_BYTES + entry->name_bytes + further_bytes;
	return magic == ENTRY_MAGIC && entry->name;
}

static bool is_dex(const struct entry *entry)
{
	return entry->name_bytes >= strlen("classes.dex") && !memcmp(entry->name, "classes", 7) &&
	       !memcmp(entry->name + entry->name_bytes - 4, ".dex", 4);
}

static const uint8_t *packed_data(struct bytes *zip, const struct entry *entry)
{
	size_t skipped;

	if (bytes_number_at(zip, entry->local_at, 4) != LOCAL_MAGIC)
		return NULL;
	skipped = bytes_number_at(zip, (size_t)entry->local_at + LOCAL_BYTES - 4, 2);
	skipped += bytes_number(zip, 2);
	bytes_take(zip, skipped);
	return bytes_take(zip, entry->packed_bytes);
}

static bool inflate_entry(const struct entry *entry, const uint8_t *packed, uint8_t *to)
{
	z_stream stream = { .next_in = packed,
			    .avail_in = entry->packed_bytes,
			    .next_out = to,
			    .avail_out = entry->bytes };
	bool whole = inflateInit2(&stream, -MAX_WBITS) == Z_OK &&
		     inflate(&stream, Z_FINISH) == Z_STREAM_END && !stream.avail_out;

	inflateEnd(&stream);
	return whole;
}

static const char *visit_entry(struct bytes *zip, const struct entry *entry, dex_visitor *visit,
			       void *context)
{
	const uint8_t *data = packed_data(zip, entry);
	const char *error = "a dex file in it is damaged: it fails its checksum";
	bool whole = entry->bytes == entry->packed_bytes;
	uint8_t *unpacked = NULL;

	if (!data)
		return "its zip directory points outside the file, or at no entry";
	if (entry->flags & ENCRYPTED)
		return "it is encrypted";
	if (entry->method != STORED && entry->method != DEFLATED)
		return "it is packed by another method than store or deflate";
	if (entry->method == DEFLATED) {
		unpacked = reallocate(NULL, entry->bytes);
		whole = inflate_entry(entry, data, unpacked);
		data = unpacked;
	}
	if (whole && crc32(0, data, entry->bytes) == entry->crc)
		error = visit(context, data, entry->bytes);
	free(unpacked);
	return error;
}

const char *zip_visit_dex(const uint8_t *data, size_t size, dex_visitor *visit, void *context)
{
	struct bytes zip = { .data = data, .size = size };
	const char *error = NULL;
	uint64_t work_bytes = 0;
	uint32_t count;
	size_t at;

	if (!find_end(&zip, &at))
		return "it is cut short: its zip directory is missing";
	count = bytes_number_at(&zip, at + 10, 2);
	at = bytes_number_at(&zip, at + 16, 4);
	if (count == UINT16_MAX || at == UINT32_MAX)
		return "it is a Zip64 archive, which no Android jar is";
	for (struct entry entry; count && !error; count--) {
		if (!read_entry(&zip, &at, &entry))
			return "its zip directory is damaged";
		if (!is_dex(&entry))
			continue;
		work_bytes += MAX(MAX(entry.bytes, entry.packed_bytes), 1);
		if (work_bytes > MAX_UNPACKED_BYTES)
			return "it holds more than 256 MiB of dex";
		error = visit_entry(&zip, &entry, visit, context);
	}
	return work_bytes ? error : "it holds no classes.dex";
}
