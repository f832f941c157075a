// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "aidl/dex.h"

#include <ctype.h>
#include <string.h>
#include <zlib.h>

#include "util/bytes.h"

#define HEADER_BYTES 0x70
#define CHECKSUM_AT 0x08
#define FILE_SIZE_AT 0x20
#define ENDIAN_AT 0x28
#define STRINGS_AT 0x38
#define TYPES_AT 0x40
#define FIELDS_AT 0x50
#define CLASSES_AT 0x60
#define CONTAINER_SIZE_AT 0x70
#define LITTLE_ENDIAN_TAG 0x12345678
#define CLASS_BYTES 32
#define FIELD_BYTES 8
#define FIRST_VERSION "035"
#define CONTAINER_VERSION "041"

#define VALUE_INT 0x04
#define VALUE_ARRAY 0x1c
#define VALUE_ANNOTATION 0x1d
#define VALUE_NULL 0x1e

#define STUB_SUFFIX "$Stub;"
#define CODE_PREFIX "TRANSACTION_"
/* The one common interface that is written by hand, with constants such as QUERY_TRANSACTION. */
#define PROVIDER_CLASS "Landroid/content/IContentProvider;"
#define PROVIDER_SUFFIX "_TRANSACTION"

struct table {
	uint32_t count;
	uint32_t at;
};

struct dex {
	struct bytes bytes; /* the whole container, to which all offsets are relative */
	struct table strings, types, fields, classes;
	struct method_names *names;
	size_t steps_left; /* keeps classes that share their data from making the work quadratic */
};

static const char *const damaged = "a dex file in it is damaged: its tables do not fit together";

bool is_dex_file(const uint8_t *data, size_t size)
{
	return size >= 4 && !memcmp(data, "dex\n", 4);
}

bool dex_checksum_holds(const uint8_t *data, size_t size)
{
	struct bytes dex = { .data = data, .size = size };
	uint32_t checksum = bytes_number_at(&dex, CHECKSUM_AT, 4);
	size_t from = dex.at, end = bytes_number_at(&dex, FILE_SIZE_AT, 4);

	return end >= HEADER_BYTES && end <= size &&
	       adler32(1, data + from, end - from) == checksum;
}

static uint32_t read_uleb128(struct bytes *bytes)
{
	uint32_t value = 0;

	for (int shift = 0; shift < 32; shift += 7) {
		uint32_t byte = bytes_number(bytes, 1);

		value |= (byte & 0x7f) << shift;
		if (byte < 0x80)
			break;
	}
	return value;
}

static uint32_t table_word(struct dex *dex, struct table table, uint32_t index, size_t stride,
			   size_t offset)
{
	dex->bytes.overrun |= index >= table.count;
	return bytes_number_at(&dex->bytes, table.at + index * stride + offset, 4);
}

/* Empty if it is too long to be a name that we could use. */
static const char *string_at(struct dex *dex, uint32_t index)
{
	struct bytes *bytes = &dex->bytes;

	bytes->at = table_word(dex, dex->strings, index, 4, 0);
	read_uleb128(bytes);
	if (bytes->overrun ||
	    !memchr(bytes->data + bytes->at, 0, MIN(bytes->size - bytes->at, NAME_BYTES)))
		return "";
	return (const char *)bytes->data + bytes->at;
}

static bool ends_with(const char *text, const char *suffix)
{
	return strlen(text) > strlen(suffix) &&
	       !strcmp(text + strlen(text) - strlen(suffix), suffix);
}

/* "Landroid/app/IFoo$Stub;" gives "android.app.IFoo". */
static void interface_of(const char *class, const char *suffix, char interface[NAME_BYTES])
{
	copy_text(interface, strlen(class) - strlen(suffix), class + 1);
	for (char *at = interface; (at = strpbrk(at, "/$"));)
		*at = '.';
}

/* "GET_TYPE_TRANSACTION" gives "getType". */
static void provider_method_of(const char *field, char method[METHOD_BYTES])
{
	size_t length = 0, end = strlen(field) - strlen(PROVIDER_SUFFIX);

	for (size_t i = 0; i < end && length + 1 < METHOD_BYTES; i++) {
		if (field[i] != '_')
			method[length++] = i && field[i - 1] == '_'
						   ? field[i]
						   : (char)tolower((unsigned char)field[i]);
	}
	method[length] = '\0';
}

/* Steps over one initial value. Gives 0, which is no code, for all but an int. */
static uint32_t read_value(struct bytes *values)
{
	uint32_t head = bytes_number(values, 1), type = head & 0x1f, width = (head >> 5) + 1;

	if (type == VALUE_INT && width <= 4)
		return bytes_number(values, width);
	/* No compiler gives a field one of these, so nothing here nests. */
	if (type == VALUE_ARRAY || type == VALUE_ANNOTATION)
		values->overrun = true;
	else if (type < VALUE_NULL)
		bytes_take(values, width);
	return 0;
}

static const char *read_constants(struct dex *dex, uint32_t class, const char *interface,
				  bool provider)
{
	struct bytes fields = dex->bytes, values = dex->bytes;
	uint32_t count, field = 0;

	fields.at = table_word(dex, dex->classes, class, CLASS_BYTES, 24);
	values.at = table_word(dex, dex->classes, class, CLASS_BYTES, 28);
	if (!fields.at || !values.at)
		return NULL;
	count = read_uleb128(&fields);
	for (int other_counts = 3; other_counts; other_counts--)
		read_uleb128(&fields);
	/* The values may stop early: the remaining fields are zero. */
	for (uint32_t valued = read_uleb128(&values); count && valued; count--, valued--) {
		uint32_t code = read_value(&values);
		char method[METHOD_BYTES] = "";
		const char *name;

		field += read_uleb128(&fields);
		read_uleb128(&fields);
		name = string_at(dex, table_word(dex, dex->fields, field, FIELD_BYTES, 4));
		if (fields.overrun || values.overrun || dex->bytes.overrun || !dex->steps_left--)
			return damaged;
		if (provider && ends_with(name, PROVIDER_SUFFIX))
			provider_method_of(name, method);
		else if (!strncmp(name, CODE_PREFIX, strlen(CODE_PREFIX)))
			COPY_TEXT(method, name + strlen(CODE_PREFIX));
		if (code && method[0] && !method_names_add(dex->names, interface, code, method))
			return "it names more than 200,000 methods";
	}
	return fields.overrun || values.overrun ? damaged : NULL;
}

static const char *read_classes(struct dex *dex)
{
	const char *error = NULL;

	for (uint32_t i = 0; i < dex->classes.count && !error; i++) {
		uint32_t type = table_word(dex, dex->classes, i, CLASS_BYTES, 0);
		const char *class = string_at(dex, table_word(dex, dex->types, type, 4, 0));
		bool provider = !strcmp(class, PROVIDER_CLASS);
		char interface[NAME_BYTES];

		if (dex->bytes.overrun || !dex->steps_left--)
			return damaged;
		if (!provider && !ends_with(class, STUB_SUFFIX))
			continue;
		interface_of(class, provider ? ";" : STUB_SUFFIX, interface);
		error = read_constants(dex, i, interface, provider);
	}
	return error;
}

static struct table table_at(struct bytes *bytes, size_t at)
{
	uint32_t count = bytes_number_at(bytes, at, 4);

	return (struct table){ count, bytes_number(bytes, 4) };
}

const char *dex_read_codes(const uint8_t *data, size_t size, struct method_names *names)
{
	/* A class or a field takes at least this many bytes of its own. */
	struct dex dex = { .bytes = { .data = data, .size = size },
			   .names = names,
			   .steps_left = size / FIELD_BYTES };
	size_t header = 0, end = size;
	const char *error = NULL;

	do {
		const uint8_t *magic = data + header;
		uint32_t own_bytes = bytes_number_at(&dex.bytes, header + FILE_SIZE_AT, 4);

		if (end - header < HEADER_BYTES || own_bytes > end - header)
			return "a dex file in it is cut short";
		if (!is_dex_file(magic, HEADER_BYTES) || own_bytes < HEADER_BYTES ||
		    bytes_number_at(&dex.bytes, header + ENDIAN_AT, 4) != LITTLE_ENDIAN_TAG)
			return "a dex file in it has no valid header";
		if (memcmp(magic + 4, FIRST_VERSION, 3) < 0 ||
		    memcmp(magic + 4, CONTAINER_VERSION, 3) > 0)
			return "a dex file in it has a version outside 035 to 041";
		if (memcmp(magic + 4, CONTAINER_VERSION, 3) < 0)
			end = header + own_bytes;
		else if (bytes_number_at(&dex.bytes, header + CONTAINER_SIZE_AT, 4) != size)
			return "a dex container in it has another size than its header says";
		dex.strings = table_at(&dex.bytes, header + STRINGS_AT);
		dex.types = table_at(&dex.bytes, header + TYPES_AT);
		dex.fields = table_at(&dex.bytes, header + FIELDS_AT);
		dex.classes = table_at(&dex.bytes, header + CLASSES_AT);
		error = read_classes(&dex);
		header += own_bytes;
	} while (header < end && !error);
	return error;
}
