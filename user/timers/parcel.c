// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "timers/parcel.h"

#include <string.h>

#include "timer_record.h"
#include "util/unicode.h"

#define NULL_STRING UINT32_MAX
#define LOCAL_BINDER 0x73622a85
#define REMOTE_BINDER 0x73682a85
#define BINDER_OBJECT_BYTES 28
#define TOKEN_HEAD_BYTES 12
#define PRE_BOOT_COMPLETED "android.intent.action.PRE_BOOT_COMPLETED"

enum uri_kind {
	URI_NULL,
	URI_STRING,
	URI_OPAQUE,
	URI_HIERARCHICAL,
};

/* A part of a Uri is encoded, decoded or, in early builds, both. */
#define PART_BOTH 0

struct string {
	const uint8_t *text; /* NULL for a null one, or after a failure */
	uint32_t units;
};

struct parcel parcel_of(const uint8_t *bytes, size_t count, uint32_t size)
{
	size_t head = count < size ? MIN(count, PARCEL_HEAD_BYTES) : size;
	size_t tail_at = count < size ? head : 0;

	return (struct parcel){ .head = { .data = bytes, .size = head },
				.tail = { .data = bytes + tail_at,
					  .size = MIN(count, size) - tail_at },
				.size = size };
}

static void expect(struct parcel *parcel, bool condition)
{
	parcel->head.overrun |= !condition;
}

static const uint8_t *take(struct parcel *parcel, uint64_t count)
{
	uint64_t end = parcel->head.at + count;

	if (parcel_is_sound(parcel) && end > parcel->head.size && end <= parcel->size)
		parcel->beyond_head = true;
	return bytes_take(&parcel->head, count);
}

uint32_t parcel_int(struct parcel *parcel)
{
	const uint8_t *word = take(parcel, 4);
	uint32_t value = 0;

	if (word)
		memcpy(&value, word, sizeof(value));
	return value;
}

static uint64_t string_bytes(uint32_t units, size_t unit_bytes)
{
	return (((uint64_t)units + 1) * unit_bytes + 3) & ~3ULL;
}

static struct string read_string(struct parcel *parcel, size_t unit_bytes)
{
	uint32_t units = parcel_int(parcel);
	const uint8_t *text =
		units == NULL_STRING ? NULL : take(parcel, string_bytes(units, unit_bytes));

	expect(parcel, !text || !text[units * unit_bytes]);
	return text && parcel_is_sound(parcel) ? (struct string){ text, units }
					       : (struct string){ 0 };
}

static const char *read_string8(struct parcel *parcel)
{
	return (const char *)read_string(parcel, 1).text ?: "";
}

static bool read_string16(struct parcel *parcel, char text[NAME_BYTES])
{
	struct string string = read_string(parcel, 2);

	utf16_to_utf8(text, NAME_BYTES, string.text, string.units);
	return string.text;
}

void parcel_skip_string16(struct parcel *parcel)
{
	read_string(parcel, 2);
}

void parcel_expect_token(struct parcel *parcel, const char *descriptor)
{
	char text[NAME_BYTES];

	take(parcel, TOKEN_HEAD_BYTES);
	read_string16(parcel, text);
	expect(parcel, !strcmp(text, descriptor));
}

void parcel_expect_object(struct parcel *parcel)
{
	expect(parcel, parcel_int(parcel) == 1);
}

bool parcel_binder_follows(const struct parcel *parcel)
{
	struct bytes ahead = parcel->head;
	uint32_t type = bytes_number(&ahead, 4);

	return type == LOCAL_BINDER || type == REMOTE_BINDER;
}

uint64_t parcel_binder(struct parcel *parcel)
{
	bool follows = parcel_binder_follows(parcel);
	const uint8_t *object = take(parcel, BINDER_OBJECT_BYTES);
	uint64_t identity = 0;

	expect(parcel, follows);
	if (object)
		memcpy(&identity, object + 8, sizeof(identity));
	return identity;
}

static void join_component(char component[NAME_BYTES], const char *package, const char *class)
{
	size_t length;

	copy_text(component, NAME_BYTES - 1, package);
	length = strlen(component);
	if (!length)
		return;
	component[length] = '/';
	copy_text(component + length + 1, NAME_BYTES - length - 1, class);
}

void parcel_component(struct parcel *parcel, char component[NAME_BYTES])
{
	char package[NAME_BYTES], class[NAME_BYTES];

	if (read_string16(parcel, package) && read_string16(parcel, class))
		join_component(component, package, class);
}

void parcel_item_name(struct parcel *parcel, char component[NAME_BYTES])
{
	const char *class = read_string8(parcel);

	join_component(component, read_string8(parcel), class);
}

static void skip_uri(struct parcel *parcel, uint32_t release)
{
	uint32_t kind = parcel_int(parcel);

	expect(parcel, kind <= URI_HIERARCHICAL);
	if (kind == URI_NULL)
		return;
	/* Patched older builds write the whole Uri too, and a scheme has neither character. */
	if (strpbrk(read_string8(parcel), ":/") || kind == URI_STRING || release >= 15)
		return;
	for (int parts = kind == URI_OPAQUE ? 2 : 4; parts; parts--) {
		if (parcel_int(parcel) == PART_BOTH)
			read_string8(parcel);
		read_string8(parcel);
	}
}

/* New in 15, but an update of 14 can have its first bit. No package has so short a name. */
static bool extended_flags_follow(const struct parcel *parcel, uint32_t release)
{
	struct bytes ahead = parcel->head;

	return release >= 15 || (release == 14 && bytes_number(&ahead, 4) <= 1);
}

void parcel_intent(struct parcel *parcel, uint32_t release, struct intent *intent)
{
	parcel_expect_object(parcel);
	intent->before_boot = !strcmp(read_string8(parcel), PRE_BOOT_COMPLETED);
	skip_uri(parcel, release);
	read_string8(parcel); /* the MIME type */
	read_string8(parcel); /* the identifier */
	intent->flags = parcel_int(parcel);
	if (extended_flags_follow(parcel, release))
		parcel_int(parcel);
	join_component(intent->component, read_string8(parcel), "");
	parcel_component(parcel, intent->component);
}

static uint32_t word_before_end(struct bytes *tail, size_t bytes)
{
	tail->overrun |= bytes > tail->size;
	return bytes_number_at(tail, saturating_sub(tail->size, bytes), 4);
}

uint32_t parcel_last_int(struct parcel *parcel)
{
	uint32_t value = word_before_end(&parcel->tail, 4);

	parcel->tail.size = saturating_sub(parcel->tail.size, 4);
	return value;
}

/* The count lies before the text, so look for one that fits. No word of a name is that small. */
void parcel_drop_last_string16(struct parcel *parcel)
{
	struct bytes *tail = &parcel->tail;

	for (size_t bytes = 4; !tail->overrun; bytes += 4) {
		uint32_t units = word_before_end(tail, bytes);

		if (bytes == 4 ? units == NULL_STRING : 4 + string_bytes(units, 2) == bytes) {
			tail->size = saturating_sub(tail->size, bytes);
			return;
		}
	}
}

bool parcel_words_after_last_binder(const struct parcel *parcel, uint32_t *words, size_t count)
{
	struct bytes tail = parcel->tail;

	for (size_t bytes = BINDER_OBJECT_BYTES + 4 * count; !tail.overrun; bytes += 4) {
		if (word_before_end(&tail, bytes) != LOCAL_BINDER)
			continue;
		memcpy(words, tail.data + tail.size - bytes + BINDER_OBJECT_BYTES, 4 * count);
		return true;
	}
	return false;
}

bool parcel_tail_has_string8(const struct parcel *parcel, const char *text)
{
	return memmem(parcel->tail.data, parcel->tail.size, text, strlen(text) + 1);
}
