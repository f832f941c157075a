// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Writes JSON into a buffer. `key` is NULL for an item of an array. */

#include "util/buffer.h"

void json_open(struct buffer *out, const char *key, char bracket);
void json_close(struct buffer *out, char bracket);
/* NULL and the empty string are null. Any bytes come out as valid, harmless UTF-8. */
void json_string(struct buffer *out, const char *key, const char *value);
/* UINT64_MAX is null. */
void json_number(struct buffer *out, const char *key, uint64_t value);
void json_signed(struct buffer *out, const char *key, int64_t value);
/* 0 is null. */
void json_nonzero(struct buffer *out, const char *key, uint64_t value);
void json_bool(struct buffer *out, const char *key, bool value);
void json_null(struct buffer *out, const char *key);
