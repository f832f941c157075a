// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Another process's mappings, stack memory and code. Only for the subprocess: it can all block. */

#include "stacks/art.h"
#include "stacks/mappings.h"
#include "stacks/module.h"

struct address_space;

struct stack_memory {
	uint64_t address;
	const uint8_t *bytes;
	size_t size;
};

enum code_kind {
	CODE_NATIVE,
	CODE_ART, /* libart itself */
	CODE_OAT,
	CODE_JIT,
};

/* What lies at an address. */
struct code {
	enum code_kind kind;
	const char *name;      /* such as libc.so, or base.apk!lib/arm64-v8a/libgame.so */
	struct module *module; /* NULL if there is no readable ELF file */
	uint64_t address;      /* as the module counts; without one, the offset in the file */
};

/*
 * Starts a sample: brings the mappings up to date, and reads the stack at memory->address unless
 * that is NULL. Both last until the next call. Returns NULL if the process is gone, or holds its
 * memory lock.
 */
struct address_space *address_space_read(uint32_t pid, uint32_t tid, uint64_t pc,
					 struct stack_memory *memory);
uint64_t address_mask(const struct address_space *space);
/* Of the process that was read last. */
struct memory *address_space_memory(void);
/* NULL if the process has no ART. */
struct art *address_space_art(struct address_space *space);
/* False unless the address is in executable memory. */
bool find_code(struct address_space *space, uint64_t address, struct code *code);
/* Nothing is ever unmapped: when this is true, it is time for a fresh subprocess. */
bool too_many_modules(void);
