// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Protobuf's wire format, which recordings and Perfetto traces share. */

#include "util/buffer.h"

enum wire_type {
	WIRE_VARINT = 0,
	WIRE_FIXED64 = 1,
	WIRE_BYTES = 2,
	WIRE_FIXED32 = 5,
};

void wire_add_varint(struct buffer *out, uint64_t value);
void wire_add_number(struct buffer *out, uint32_t field, uint64_t value);
void wire_add_fixed64(struct buffer *out, uint32_t field, uint64_t value);
void wire_add_bytes(struct buffer *out, uint32_t field, const void *bytes, size_t count);
/* What is added between these two becomes the field's value. */
size_t wire_open(struct buffer *out, uint32_t field);
void wire_close(struct buffer *out, size_t opened);

struct bytes {
	const uint8_t *at;
	const uint8_t *end;
};

struct wire_field {
	uint64_t number;
	enum wire_type type;
	uint64_t value;	    /* for WIRE_VARINT */
	struct bytes bytes; /* for the others */
};

/* These step over what they take, and return false if it is malformed or runs past the end. */
bool wire_take_varint(struct bytes *in, uint64_t *value);
bool wire_take_field(struct bytes *in, struct wire_field *field);
