// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "recording/wire.h"

#include <endian.h>
#include <string.h>

#define VARINT_BYTES 10

static size_t put_varint(uint8_t *to, uint64_t value)
{
	size_t count = 0;

	for (; value >= 0x80; value >>= 7)
		to[count++] = value | 0x80;
	to[count++] = value;
	return count;
}

void wire_add_varint(struct buffer *out, uint64_t value)
{
	uint8_t bytes[VARINT_BYTES];

	buffer_add(out, bytes, put_varint(bytes, value));
}

static void add_tagged(struct buffer *out, uint32_t field, enum wire_type type, uint64_t value)
{
	uint8_t bytes[2 * VARINT_BYTES];
	size_t count = put_varint(bytes, field << 3 | type);

	buffer_add(out, bytes, count + put_varint(bytes + count, value));
}

void wire_add_number(struct buffer *out, uint32_t field, uint64_t value)
{
	add_tagged(out, field, WIRE_VARINT, value);
}

void wire_add_fixed64(struct buffer *out, uint32_t field, uint64_t value)
{
	value = htole64(value);
	wire_add_varint(out, field << 3 | WIRE_FIXED64);
	buffer_add(out, &value, sizeof(value));
}

void wire_add_bytes(struct buffer *out, uint32_t field, const void *bytes, size_t count)
{
	add_tagged(out, field, WIRE_BYTES, count);
	buffer_add(out, bytes, count);
}

size_t wire_open(struct buffer *out, uint32_t field)
{
	add_tagged(out, field, WIRE_BYTES, 0);
	return out->length;
}

/* One byte was left for the length, which is enough for most values. */
void wire_close(struct buffer *out, size_t opened)
{
	size_t length = out->length - opened;
	uint8_t bytes[VARINT_BYTES];
	size_t count = put_varint(bytes, length);

	if (count > 1) {
		buffer_add(out, bytes, count - 1);
		memmove(out->data + opened + count - 1, out->data + opened, length);
	}
	memcpy(out->data + opened - 1, bytes, count);
}

bool wire_take_varint(struct bytes *in, uint64_t *value)
{
	uint64_t sum = 0;

	for (unsigned int shift = 0; shift < 64 && in->at < in->end; shift += 7) {
		uint8_t byte = *in->at++;

		sum |= (uint64_t)(byte & 0x7f) << shift;
		if (byte < 0x80) {
			*value = sum;
			return true;
		}
	}
	return false;
}

bool wire_take_field(struct bytes *in, struct wire_field *field)
{
	uint64_t tag, length;

	if (!wire_take_varint(in, &tag))
		return false;
	field->number = tag >> 3;
	field->type = tag & 7;
	if (field->type == WIRE_VARINT)
		return wire_take_varint(in, &field->value);
	if (field->type == WIRE_FIXED64 || field->type == WIRE_FIXED32)
		length = field->type == WIRE_FIXED64 ? 8 : 4;
	else if (field->type != WIRE_BYTES || !wire_take_varint(in, &length))
		return false;
	if (length > (uint64_t)(in->end - in->at))
		return false;
	field->bytes = (struct bytes){ in->at, in->at + length };
	in->at += length;
	return true;
}
