// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Names the methods of a dex file in another process: standard, compact or in a container. */

#include "stacks/memory.h"
#include "util/buffer.h"

/* An instruction can refer to no more. */
#define MAX_DEX_METHODS 65536

struct dex_methods;

/* Reads only the header, which lies at `address`. NULL if there is none. */
struct dex_methods *dex_methods_open(struct memory *memory, uint64_t address);
void dex_methods_close(struct dex_methods *dex);

/* Compact files, and those of a container, share their data. Each owns a part of it. */
bool dex_holds(const struct dex_methods *dex, uint64_t address, bool as_owner);
/* Each adds a frame, or returns false and adds nothing. */
bool dex_name_bytecode(struct dex_methods *dex, struct memory *memory, uint64_t address,
		       bool with_line, struct buffer *frame);
bool dex_name_native_method(struct dex_methods *dex, struct memory *memory, uint32_t method,
			    struct buffer *frame);
