// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Groups of JSON fields that several kinds of line share. */

#include "core/facts.h"
#include "util/buffer.h"

void json_add_process(struct buffer *out, const struct process *process);
/* NULL gives the same fields, all null. */
void json_add_call(struct buffer *out, const struct call *call);
