// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* JSON Lines, as docs/json.md describes them. */

#include "output/output.h"
#include "util/buffer.h"
#include "util/stream.h"

#define JSON_SCHEMA 1

struct output *json_output_new(struct stream *stream);
/* Adds one line, with its newline. */
void json_add_line(struct buffer *out, const struct line *line);
