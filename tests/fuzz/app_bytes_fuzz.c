// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* What any app can write for the BPF programs to read: an input message, an interface's name. */

#include <stdlib.h>
#include <string.h>

#include "input_message.h"
#include "source/names.h"
#include "util/unicode.h"

/* The first two bytes are the message's size. */
static void read_as_message(const uint8_t *data, size_t size)
{
	uint32_t bytes = data[0] | data[1] << 8;
	union input_head head = { 0 };
	struct input_message message;

	memcpy(&head, data + 2, MIN(MIN(size - 2, bytes), sizeof(head)));
	message = input_message_parse(&head, bytes);
	if (message.type < INPUT_FINISHED && (!message.seq || !input_is_event_size(bytes)))
		abort();
}

static void read_as_interface(const uint8_t *data, size_t size, enum token_form form)
{
	struct interface_token token = { .form = form, .bytes = MIN(size, INTERFACE_BYTES) };
	struct buffer shown = { 0 };
	char name[NAME_BYTES];

	memcpy(token.text, data, token.bytes);
	decode_interface(&token, name);
	add_printable(&shown, name);
	for (const char *rest = buffer_text(&shown); *rest;) {
		if (is_unsafe_character(utf8_next(&rest)))
			abort();
	}
	buffer_free(&shown);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	if (size >= 2)
		read_as_message(data, size);
	for (enum token_form form = TOKEN_AIDL; form <= TOKEN_HIDL; form++)
		read_as_interface(data, size, form);
	return 0;
}
