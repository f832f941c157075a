// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "parcel.h"

#include <stdlib.h>
#include <string.h>

#define STRICT_MODE_PENALTY_GATHER 0x80000000u
#define NO_WORK_SOURCE 0xffffffffu
#define SYSTEM_HEADER 0x53595354u /* 'SYST', from Android 11 on */
#define TOKEN_WORDS 4

static size_t put_word(char *data, size_t offset, uint32_t word)
{
	memcpy(data + offset, &word, sizeof(word));
	return offset + sizeof(word);
}

/* Each byte of the name becomes one UTF-16 unit. */
static size_t put_token(char *data, const struct call *call)
{
	size_t length = strlen(call->interface), offset = 0;

	offset = put_word(data, offset, STRICT_MODE_PENALTY_GATHER);
	offset = put_word(data, offset, NO_WORK_SOURCE);
	if (call->release != 10)
		offset = put_word(data, offset, SYSTEM_HEADER);
	offset = put_word(data, offset, length);
	for (size_t i = 0; i < length; i++)
		data[offset + 2 * i] = call->interface[i];
	return (offset + 2 * (length + 1) + 3) & ~(size_t)3;
}

struct parcel parcel_build(const struct call *call, const struct parcel_body *body)
{
	struct parcel parcel = { .has_object = body->object.hdr.type != 0 };
	size_t padding = call ? call->padding & ~(size_t)3 : 0, capacity = sizeof(*body) + padding;
	struct parcel_body filled = *body;

	if (call && !call->interface)
		return parcel;
	if (call)
		capacity += sizeof(uint32_t) * (TOKEN_WORDS + 1) + 2 * strlen(call->interface);
	parcel.data = calloc(1, capacity + sizeof(uint32_t));
	MUST(parcel.data);
	parcel.object_offset = (call ? put_token(parcel.data, call) : 0) + padding;
	parcel.size = parcel.object_offset + sizeof(filled);
	memcpy(filled.secret, PARCEL_SECRET, sizeof(filled.secret));
	memcpy(parcel.data + parcel.object_offset, &filled, sizeof(filled));
	return parcel;
}

struct parcel_body parcel_read(const struct binder_transaction_data *transaction)
{
	const char *data = (const char *)(uintptr_t)transaction->data.ptr.buffer;
	struct parcel_body body = { .wait_index = -1 };

	if (transaction->data_size >= sizeof(body))
		memcpy(&body, data + transaction->data_size - sizeof(body), sizeof(body));
	return body;
}
