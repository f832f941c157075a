// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/dex_methods.h"

#include <stdlib.h>
#include <string.h>

#include "core/java_frame.h"

#define CLASS_BYTES 32
#define METHOD_ID_BYTES 8
#define ACCESS_NATIVE 0x100
#define NO_INDEX UINT32_MAX
#define BUCKETS 4096
/* A sample's budget can run out in the middle of a sound file. */
#define INDEX_ATTEMPTS 3
#define WINDOW_BYTES 32

struct table {
	uint32_t count, at;
};

struct header {
	char magic[4], version[4];
	uint8_t checksums[24];
	uint32_t file_bytes, header_bytes, endian_tag, link[2], map_at;
	struct table strings, types, prototypes, fields, methods, classes;
	uint32_t data_bytes, data_at;
	union {
		struct {
			uint32_t bytes, header_at;
		} container;
		struct {
			uint32_t features, debug_at, debug_table_at, debug_base;
			uint32_t owned_from, owned_until;
		} compact;
	};
};

struct method {
	uint32_t code_at;
	uint16_t id;
	uint16_t class;
	uint32_t next; /* in its bucket, counted from 1 */
};

struct section {
	uint64_t start, size;
};

struct dex_methods {
	struct header header;
	bool compact;
	struct section ids, data; /* what the header's offsets, and all others, count from */
	struct section owned;

	int attempts;
	struct index {
		uint32_t buckets[BUCKETS]; /* by the code's offset */
		uint8_t native[MAX_DEX_METHODS / 8];
		uint32_t count;
		struct method methods[];
	} *index;
};

/* Once a read has failed, all give 0. */
struct reader {
	struct memory *memory;
	struct section section;
	uint64_t at;
	bool failed;
	size_t used, filled;
	uint8_t window[WINDOW_BYTES];
};

static void seek(struct reader *reader, uint64_t at)
{
	reader->at = at;
	reader->used = reader->filled = 0;
}

static bool fill(struct reader *reader)
{
	size_t size = MIN(WINDOW_BYTES, saturating_sub(reader->section.size, reader->at));
	const uint8_t *from = NULL;

	if (size && !reader->failed)
		from = memory_peek(reader->memory, reader->section.start + reader->at, &size);
	reader->failed = !from;
	if (!from)
		return false;
	memcpy(reader->window, from, size);
	seek(reader, reader->at + size);
	reader->filled = size;
	return true;
}

static inline uint32_t next_byte(struct reader *reader)
{
	return reader->used < reader->filled || fill(reader) ? reader->window[reader->used++] : 0;
}

static uint32_t number_at(struct reader *reader, uint64_t at, int width)
{
	uint32_t value = 0;

	seek(reader, at);
	for (int i = 0; i < width; i++)
		value |= next_byte(reader) << 8 * i;
	return value;
}

static inline uint32_t next_leb128(struct reader *reader, bool is_signed)
{
	uint32_t value = 0, byte;
	int shift = 0;

	do {
		byte = next_byte(reader);
		value |= (byte & 0x7f) << shift;
		shift += 7;
	} while (byte & 0x80 && shift < 32);
	return is_signed && byte & 0x40 && shift < 32 ? value | UINT32_MAX << shift : value;
}

static uint32_t next_uleb128(struct reader *reader)
{
	return next_leb128(reader, false);
}

struct dex_methods *dex_methods_open(struct memory *memory, uint64_t address)
{
	struct dex_methods dex = { 0 };
	const struct header *header = &dex.header;

	if (!memory_read(memory, address, &dex.header, sizeof(dex.header)))
		return NULL;
	dex.compact = !memcmp(header->magic, "cdex", sizeof(header->magic));
	dex.ids = dex.data = dex.owned = (struct section){ address, header->file_bytes };
	if (dex.compact) {
		dex.data = (struct section){ address + header->data_at, header->data_bytes };
		dex.owned.start = dex.data.start + header->compact.owned_from;
		dex.owned.size = header->compact.owned_until - header->compact.owned_from;
	} else if (memcmp(header->magic, "dex\n", sizeof(header->magic)) != 0) {
		return NULL;
	} else if (memcmp(header->version, "041", 3) >= 0) {
		dex.ids = dex.data = (struct section){ address - header->container.header_at,
						       header->container.bytes };
	}
	return memcpy(allocate(sizeof(dex)), &dex, sizeof(dex));
}

void dex_methods_close(struct dex_methods *dex)
{
	free(dex->index);
	free(dex);
}

bool dex_holds(const struct dex_methods *dex, uint64_t address, bool as_owner)
{
	const struct section *section = as_owner ? &dex->owned : &dex->data;

	return address - section->start < section->size;
}

static uint32_t bucket_of(const struct dex_methods *dex, uint64_t at)
{
	return at * BUCKETS / dex->data.size;
}

static void index_methods(struct dex_methods *dex, struct reader *data, uint32_t class,
			  uint32_t count)
{
	struct index *index = dex->index;

	for (uint32_t id = 0; count && !data->failed; count--) {
		uint32_t access, code_at, *bucket;

		id += next_uleb128(data);
		access = next_uleb128(data);
		code_at = next_uleb128(data);
		data->failed |= id >= dex->header.methods.count || code_at >= dex->data.size ||
				index->count == dex->header.methods.count;
		if (data->failed)
			return;
		if (access & ACCESS_NATIVE)
			index->native[id / 8] |= 1 << id % 8;
		if (!code_at)
			continue;
		bucket = &index->buckets[bucket_of(dex, code_at)];
		index->methods[index->count++] = (struct method){ code_at, id, class, *bucket };
		*bucket = index->count;
	}
}

static void index_class(struct dex_methods *dex, struct reader *data, uint32_t class)
{
	uint64_t fields = next_uleb128(data);
	uint32_t direct, virtual;

	fields += next_uleb128(data);
	direct = next_uleb128(data);
	virtual = next_uleb128(data);
	for (; fields && !data->failed; fields--) {
		next_uleb128(data);
		next_uleb128(data);
	}
	index_methods(dex, data, class, direct);
	index_methods(dex, data, class, virtual);
}

static uint32_t table_number(struct reader *ids, struct table table, uint32_t index, size_t stride,
			     size_t offset, int width)
{
	ids->failed |= index >= table.count;
	return number_at(ids, table.at + index * stride + offset, width);
}

static bool has_index(struct dex_methods *dex, struct memory *memory)
{
	const struct header *header = &dex->header;
	struct reader ids = { .memory = memory, .section = dex->ids };
	struct reader data = { .memory = memory, .section = dex->data };

	if (dex->index || dex->attempts == INDEX_ATTEMPTS ||
	    header->methods.count > MAX_DEX_METHODS || header->classes.count > UINT16_MAX)
		return dex->index;
	dex->attempts++;
	dex->index = allocate(sizeof(struct index) + header->methods.count * sizeof(struct method));
	for (uint32_t class = 0; class < header->classes.count && !ids.failed && !data.failed;
	     class ++) {
		seek(&data, table_number(&ids, header->classes, class, CLASS_BYTES, 24, 4));
		if (data.at)
			index_class(dex, &data, class);
	}
	if (ids.failed || data.failed) {
		free(dex->index);
		dex->index = NULL;
	}
	return dex->index;
}

/* The last method whose code starts at or below the offset. Equal methods can share their code. */
static const struct method *method_before(const struct dex_methods *dex, uint32_t at, bool *shared)
{
	const struct method *best = NULL, *method;

	for (int bucket = (int)bucket_of(dex, at); bucket >= 0 && !best; bucket--) {
		for (uint32_t i = dex->index->buckets[bucket]; i; i = method->next) {
			method = &dex->index->methods[i - 1];
			if (method->code_at > at || (best && method->code_at < best->code_at))
				continue;
			*shared = best && method->code_at == best->code_at;
			best = method;
		}
	}
	return best;
}

/* Returns the offset of the first instruction. `units` gets their length, in 16 bits. */
static uint64_t find_instructions(const struct dex_methods *dex, struct reader *data,
				  uint64_t code_at, uint32_t *units)
{
	const uint32_t has_long_size = 0x10, size_shift = 5;
	uint32_t packed;

	if (!dex->compact) {
		*units = number_at(data, code_at + 12, 4);
		return code_at + 16;
	}
	packed = number_at(data, code_at + 2, 2);
	*units = packed >> size_shift;
	if (packed & has_long_size) {
		*units += number_at(data, code_at - 2, 2);
		*units += number_at(data, code_at - 4, 2) << 16;
	}
	return code_at + 4;
}

/* A compact file has a block for each 16 methods: a mask, then a difference for each of its bits.
 */
static uint32_t find_debug_info(const struct dex_methods *dex, struct reader *data,
				const struct method *method)
{
	uint64_t start = dex->header.compact.debug_at;
	uint32_t at = dex->header.compact.debug_base, bit = method->id % 16, mask;

	if (!dex->compact)
		return number_at(data, method->code_at + 8ULL, 4);
	seek(data,
	     start + number_at(data,
			       start + dex->header.compact.debug_table_at + method->id / 16 * 4,
			       4));
	mask = next_byte(data) << 8;
	mask |= next_byte(data);
	if (!(mask >> bit & 1))
		return 0;
	for (int count = __builtin_popcount(mask & ((2U << bit) - 1)); count; count--)
		at += next_uleb128(data);
	return at;
}

/* Runs the program of a debug_info_item. As in ART, the first of several lines at one pc wins. */
static bool find_line(struct reader *data, uint32_t wanted_pc, uint32_t *found_line)
{
	enum {
		END,
		ADVANCE_PC,
		ADVANCE_LINE,
		FIRST_SPECIAL = 10
	};
	static const uint8_t operands[FIRST_SPECIAL] = {
		[3] = 3, [4] = 4, [5] = 1, [6] = 1, [9] = 1
	};
	const uint32_t line_range = 15, line_base = 4;
	uint32_t line = next_uleb128(data), pc = 0;
	bool found = false;

	for (uint32_t names = next_uleb128(data); names && !data->failed; names--)
		next_uleb128(data);
	for (uint32_t code; pc <= wanted_pc && (code = next_byte(data)) != END;) {
		if (code == ADVANCE_PC) {
			pc += next_uleb128(data);
		} else if (code == ADVANCE_LINE) {
			line += next_leb128(data, true);
		} else if (code < FIRST_SPECIAL) {
			for (int count = operands[code]; count; count--)
				next_uleb128(data);
		} else {
			pc += (code - FIRST_SPECIAL) / line_range;
			line += (code - FIRST_SPECIAL) % line_range - line_base;
			if (pc <= wanted_pc) {
				*found_line = line;
				found = true;
			}
			if (pc == wanted_pc)
				break;
		}
	}
	return found && !data->failed;
}

static bool read_string(const struct dex_methods *dex, struct reader *ids, uint32_t index,
			char *text, size_t size)
{
	struct reader data = { .memory = ids->memory, .section = dex->data };
	size_t length = 0;

	seek(&data, table_number(ids, dex->header.strings, index, 4, 0, 4));
	next_uleb128(&data);
	while (length + 1 < size && (text[length] = (char)next_byte(&data)))
		length++;
	text[length] = '\0';
	return length && !ids->failed && !data.failed;
}

static bool read_names(const struct dex_methods *dex, struct reader *ids, uint32_t id,
		       struct java_frame *frame)
{
	const struct header *header = &dex->header;
	uint32_t type = table_number(ids, header->methods, id, METHOD_ID_BYTES, 0, 2);
	uint32_t name = table_number(ids, header->methods, id, METHOD_ID_BYTES, 4, 4);
	char descriptor[sizeof(frame->class) + 1];

	if (!read_string(dex, ids, name, frame->method, sizeof(frame->method)) ||
	    !read_string(dex, ids, table_number(ids, header->types, type, 4, 0, 4), descriptor,
			 sizeof(descriptor)))
		return false;
	/* "Lcom/example/Store;" */
	*strchrnul(descriptor + 1, ';') = '\0';
	COPY_TEXT(frame->class, descriptor + 1);
	for (char *slash = frame->class; (slash = strchr(slash, '/'));)
		*slash = '.';
	return true;
}

bool dex_name_bytecode(struct dex_methods *dex, struct memory *memory, uint64_t address,
		       bool with_line, struct buffer *text)
{
	struct reader ids = { .memory = memory, .section = dex->ids };
	struct reader data = { .memory = memory, .section = dex->data };
	uint64_t at = address - dex->data.start, pc;
	struct java_frame frame = { 0 };
	const struct method *method;
	uint32_t units, file;

	if (at >= dex->data.size || !has_index(dex, memory))
		return false;
	method = method_before(dex, at, &frame.deduped);
	if (!method)
		return false;
	pc = (at - find_instructions(dex, &data, method->code_at, &units)) / 2;
	if (pc >= units || !read_names(dex, &ids, method->id, &frame))
		return false;
	file = table_number(&ids, dex->header.classes, method->class, CLASS_BYTES, 16, 4);
	if (file == NO_INDEX || !read_string(dex, &ids, file, frame.file, sizeof(frame.file)))
		COPY_TEXT(frame.file, JAVA_NO_FILE);
	if (with_line) {
		seek(&data, find_debug_info(dex, &data, method));
		frame.has_line = true;
		/* As in ART's exceptions. R8's mapping for such a method counts in these. */
		if (!data.at || !find_line(&data, pc, &frame.line)) {
			COPY_TEXT(frame.file, JAVA_NO_FILE);
			frame.line = pc;
		}
	}
	java_frame_add(text, &frame);
	return true;
}

bool dex_name_native_method(struct dex_methods *dex, struct memory *memory, uint32_t method,
			    struct buffer *text)
{
	struct reader ids = { .memory = memory, .section = dex->ids };
	struct java_frame frame = { .file = JAVA_NATIVE };

	if (method >= MAX_DEX_METHODS || !has_index(dex, memory) ||
	    !(dex->index->native[method / 8] >> method % 8 & 1) ||
	    !read_names(dex, &ids, method, &frame))
		return false;
	java_frame_add(text, &frame);
	return true;
}
