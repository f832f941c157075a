// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "recording/codec.h"

#include <string.h>

#include "recording/schema.h"

static uint64_t load(const char *at, size_t size)
{
	uint64_t wide;
	uint32_t narrow;

	if (size == sizeof(wide))
		return *(uint64_t *)memcpy(&wide, at, sizeof(wide));
	if (size == sizeof(narrow))
		return *(uint32_t *)memcpy(&narrow, at, sizeof(narrow));
	return (uint8_t)*at;
}

static bool store(const struct field *field, char *at, uint64_t value)
{
	uint32_t narrow = value;

	if (field->size == sizeof(value))
		memcpy(at, &value, sizeof(value));
	else if (field->size == sizeof(narrow))
		memcpy(at, &narrow, sizeof(narrow));
	else
		*at = (char)value;
	return value <= field->highest;
}

static void add_message(struct buffer *out, uint32_t number, const struct message *message,
			const char *value);

static void add_numbers(struct buffer *out, uint32_t number, const struct field *field,
			const char *at)
{
	size_t count = field->count, opened = wire_open(out, number);

	while (count && !load(at + (count - 1) * field->size, field->size))
		count--;
	for (size_t i = 0; i < count; i++)
		wire_add_varint(out, load(at + i * field->size, field->size));
	wire_close(out, opened);
}

/* What is zero or empty is left out, but for an item of a list, whose place counts. */
static void add_field(struct buffer *out, uint32_t number, const struct field *field,
		      const char *at)
{
	if (field->type == FIELD_NUMBERS) {
		add_numbers(out, number, field, at);
		return;
	}
	for (uint32_t i = 0; i < field->count; i++, at += field->size) {
		if (field->type == FIELD_MESSAGE)
			add_message(out, number, field->message, at);
		else if (field->type == FIELD_TEXT && (*at || field->count > 1))
			wire_add_bytes(out, number, at, strnlen(at, field->size - 1));
		else if (field->type == FIELD_NUMBER && load(at, field->size))
			wire_add_number(out, number, load(at, field->size));
	}
}

static void add_message(struct buffer *out, uint32_t number, const struct message *message,
			const char *value)
{
	size_t opened = wire_open(out, number);

	for (uint32_t i = 1; i < message->field_count; i++) {
		const struct field *field = &message->fields[i];

		if (!field->applies || field->applies(value))
			add_field(out, i, field, value + field->offset);
	}
	wire_close(out, opened);
}

void entry_add(struct buffer *out, enum entry_type type, const void *value)
{
	uint32_t number = type == ENTRY_FACT ? type + ((const struct fact *)value)->type : type;

	add_message(out, number, entry_message(number), value);
}

static bool take_message(struct bytes in, const struct message *message, char *value);

static bool take_numbers(struct bytes in, const struct field *field, char *at)
{
	for (uint32_t i = 0; i < field->count && in.at < in.end; i++, at += field->size) {
		uint64_t value;

		if (!wire_take_varint(&in, &value) || !store(field, at, value))
			return false;
	}
	return true;
}

static bool take_item(const struct wire_field *item, const struct field *field, char *at)
{
	if (item->type != (field->type == FIELD_NUMBER ? WIRE_VARINT : WIRE_BYTES))
		return false;
	if (field->type == FIELD_NUMBER)
		return store(field, at, item->value);
	if (field->type == FIELD_NUMBERS)
		return take_numbers(item->bytes, field, at);
	if (field->type == FIELD_MESSAGE)
		return take_message(item->bytes, field->message, at);
	memcpy(at, item->bytes.at,
	       MIN((size_t)(item->bytes.end - item->bytes.at), field->size - 1));
	return true;
}

/*
 * Into memory that is zero. A later release can have more fields, longer lists and longer texts:
 * what has no room here is passed over. Nesting goes no deeper than the schema.
 */
static bool take_message(struct bytes in, const struct message *message, char *value)
{
	uint64_t last_number = 0;
	size_t index = 0;

	for (struct wire_field item; in.at < in.end; last_number = item.number) {
		const struct field *field;

		/* Out of order, a kind could change after its member of a union was filled. */
		if (!wire_take_field(&in, &item) || item.number < MAX(last_number, 1))
			return false;
		index = item.number == last_number ? index + 1 : 0;
		if (item.number >= message->field_count)
			continue;
		field = &message->fields[item.number];
		if (index >= (field->type == FIELD_NUMBERS ? 1 : field->count) ||
		    (field->applies && !field->applies(value)))
			continue;
		if (!take_item(&item, field, value + field->offset + index * field->size))
			return false;
	}
	return true;
}

bool entry_take(struct bytes *in, struct entry *entry)
{
	const struct message *message;
	struct wire_field item;

	if (!wire_take_field(in, &item)) {
		in->at = in->end;
		return false;
	}
	message = entry_message(item.number);
	if (!message || item.type != WIRE_BYTES)
		return false;
	entry->type = MIN(item.number, ENTRY_FACT);
	if (entry->type == ENTRY_FACT)
		fact_init(&entry->fact, item.number - ENTRY_FACT, 0);
	else
		memset(&entry->rules, 0, sizeof(entry->rules)); /* the largest of the others */
	return take_message(item.bytes, message, (char *)&entry->fact);
}
