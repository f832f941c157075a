// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Where the time of stalls went: down the chain's threads, and then into the last one's stack. */

#include <uthash.h>

#include "core/core.h"
#include "util/buffer.h"

#define MAX_FLAME_BYTES (16 << 20)

/* The first byte of each frame. */
enum flame_mark {
	FLAME_THREAD = 'T',
	FLAME_OWN = 'O', /* the app's own code */
	FLAME_CODE = 'C',
	FLAME_NOTE = 'N',
};

struct flame_stack {
	UT_hash_handle hh;
	uint64_t ns;
	char frames[]; /* untrusted; outermost first, each with a mark and a newline */
};

/* Adds a stall's watched time. `bytes` is the size of all flames, which share MAX_FLAME_BYTES. */
void flame_add(struct flame_stack **flame, size_t *bytes, const struct core *core,
	       const struct line *line);
/* By their frames, so that those with one caller follow each other. */
void flame_sort(struct flame_stack **flame);
void flame_free(struct flame_stack *flame);
