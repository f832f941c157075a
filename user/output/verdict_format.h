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
/* What one thread does: calls IFoo.bar, or sleep, timer. */
void format_state(struct buffer *out, const struct link *link);
/* waited for storage. NULL for a cause that is no one thread's doing. */
const char *cause_predicate(enum cause cause, enum object object);

/* Whether the object of a thread's system call says more than this cause. */
bool is_blocked(enum cause cause);
/* The thread whose state is the cause. */
const struct link *held_link(const struct verdict *verdict);
/* The app can mend its own wait for the collector or for netd, and not what those do. Else NULL. */
const struct link *link_to_mend(const struct verdict *verdict);
