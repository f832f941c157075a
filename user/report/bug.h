// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* What makes stalls one bug. It holds neither the stalled app nor the kind of its wait. */

#include "core/lines.h"
#include "util/text_wrap.h"

#define SIGNATURE_LETTERS 12

enum role {
	ROLE_HELD,   /* the thread did what the cause says, in `place` */
	ROLE_WAKER,  /* the same, but it was not sampled, and `place` is where it was waited for */
	ROLE_HOG,    /* it had the CPU that another lacked */
	ROLE_SERVER, /* as the first, but with no place known: `place` is the call that it served */
};

/* The names are stable ones. Whatever has no bearing on this cause is zero. */
struct bug {
	uint32_t cause;
	uint32_t role;
	uint32_t object;
	char process[NAME_BYTES];
	char thread[COMM_BYTES];
	char place[NAME_BYTES];
	char detail[NAME_BYTES];
};

/* From a line with a verdict. */
void bug_identify(struct bug *bug, const struct line *line);
/* Whether the chain has a guess on the way to the thread that the bug names. */
bool bug_is_guessed(const struct verdict *verdict);
/* Letters only, so that no spreadsheet or flag takes it for a number. */
struct short_text bug_signature(const struct bug *bug);
/* the main thread of P waited for storage (PATH) in Store.read. P is left out if it is `known`. */
void format_bug(struct buffer *out, const struct bug *bug, const char *known);
/* Store.read, of com.example.Store.read */
const char *short_place(const char *place);
