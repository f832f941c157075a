// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Untrusted bytes as text. */

#include "util/buffer.h"

#define REPLACEMENT_CHARACTER 0xfffd

/* Steps over one character. A byte that is no valid UTF-8 gives REPLACEMENT_CHARACTER. */
uint32_t utf8_next(const char **text);
void utf8_add(struct buffer *out, uint32_t character);
/* Little-endian UTF-16, up to a NUL. Cuts at a whole character. */
void utf16_to_utf8(char *to, size_t size, const uint8_t *from, size_t units);

/* Controls, the invisible characters that reorder or break a line, and the two that XML forbids. */
bool is_unsafe_character(uint32_t character);
/* Terminal columns: 0 for a combining character, and 2 for a wide one. */
unsigned int character_width(uint32_t character);
/*
 * For escaping quickly: copies ASCII other than controls, quotes and backslashes in one piece, then
 * steps over the next character and returns it. 0 is the end of the text.
 */
uint32_t copy_plain_then_next(struct buffer *out, const char **text);
/* Adds text that a terminal can only display: unsafe characters become escapes like \x1b. */
void add_printable(struct buffer *out, const char *text);
