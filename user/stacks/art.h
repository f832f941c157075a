// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* What ART knows of the Java code in one process, read from its memory while it runs. */

#include "stacks/memory.h"
#include "stacks/module.h"

#define MAX_JIT_FILE_BYTES (4 << 20)

struct art;

/* The addresses are those of __dex_debug_descriptor and __jit_debug_descriptor. */
struct art *art_new(uint64_t dex_list, uint64_t jit_list);
void art_free(struct art *art);

/* These two return a frame that lasts until the next call, or NULL. */
const char *art_name_bytecode(struct art *art, struct memory *memory, uint64_t address,
			      bool with_line);
/* `method` may be any number: only the address of a native method's ArtMethod gets a name. */
const char *art_name_native_method(struct art *art, struct memory *memory, uint64_t method);
/* The JIT's ELF file for this code, whose addresses are the process's own. It lasts likewise. */
struct module *art_find_jit_code(struct art *art, struct memory *memory, uint64_t address);
