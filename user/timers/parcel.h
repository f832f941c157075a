// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Reads a Java parcel of which only the head and the tail may be at hand. */

#include "core/facts.h"
#include "util/bytes.h"

struct parcel {
	struct bytes head; /* read forwards */
	struct bytes tail; /* read backwards: its size shrinks */
	uint32_t size;
	bool beyond_head; /* a field that may well be sound lies in the part that we lack */
};

struct intent {
	uint32_t flags;
	bool before_boot; /* PRE_BOOT_COMPLETED */
	/* "package/class", or only "package/" where the Intent names no class, or empty. */
	char component[NAME_BYTES];
};

/* `count` bytes are at hand, laid out as in struct timer_call_record. */
struct parcel parcel_of(const uint8_t *bytes, size_t count, uint32_t size);
/* Whether every forward read so far made sense. */
static inline bool parcel_is_sound(const struct parcel *parcel)
{
	return !parcel->head.overrun;
}

void parcel_expect_token(struct parcel *parcel, const char *descriptor);
uint32_t parcel_int(struct parcel *parcel);
/* Steps over the word that says that a parcelable is not null. */
void parcel_expect_object(struct parcel *parcel);
/* The pointer or handle of a binder object. */
uint64_t parcel_binder(struct parcel *parcel);
bool parcel_binder_follows(const struct parcel *parcel);
void parcel_skip_string16(struct parcel *parcel);
void parcel_component(struct parcel *parcel, char component[NAME_BYTES]);
/* The component of a ServiceInfo. */
void parcel_item_name(struct parcel *parcel, char component[NAME_BYTES]);
void parcel_intent(struct parcel *parcel, uint32_t release, struct intent *intent);

/* These take fields off the end, and set tail.overrun if they cannot. */
uint32_t parcel_last_int(struct parcel *parcel);
void parcel_drop_last_string16(struct parcel *parcel);
/* The words that follow the last binder object of the sender's own. False if there is none. */
bool parcel_words_after_last_binder(const struct parcel *parcel, uint32_t *words, size_t count);
bool parcel_tail_has_string8(const struct parcel *parcel, const char *text);
