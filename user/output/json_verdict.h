// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* A line's verdict as JSON. */

#include "core/lines.h"
#include "util/buffer.h"

void json_add_verdict(struct buffer *out, const struct line *line);
