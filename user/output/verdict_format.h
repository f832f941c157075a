// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* A verdict in words. The results hold untrusted names as they are: escape them. */

#include "core/lines.h"
#include "util/buffer.h"

/* One sentence that names the culprit and the cause. */
void format_verdict(struct buffer *out, const struct verdict *verdict);
/* One thread of the chain, how it was found, and what it does. */
void format_link(struct buffer *out, const struct verdict *verdict, uint32_t index);
/* Why the thread is taken to be the awaited one. NULL where the kernel says so. */
const char *basis_text(enum basis basis);
const char *verdict_hint(const struct verdict *verdict);
