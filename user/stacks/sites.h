// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* All that a walk needs to know of an address in code. Most addresses recur, so it is kept. */

#include "stacks/address_space.h"
#include "stacks/frame_rules.h"

enum site_kind {
	SITE_NAMED,
	SITE_UNNAMED,
	SITE_RUNTIME, /* ART's own code between two methods, which is not shown */
	SITE_RUNTIME_UNNAMED,
	SITE_JNI_STUB, /* likewise, and its frame holds the native method */
};

struct site {
	enum site_kind kind;
	struct frame_rules *rules; /* or NULL */
	char *frame;		   /* for SITE_NAMED */
};

/* It lasts until the next call. */
const struct site *site_of(const struct code *code);
