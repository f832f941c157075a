// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* An untrusted ELF file in memory: its symbols, build id and call frame information. */

#include <elfutils/libdw.h>

#include "util/buffer.h"

/* Beyond these, further symbols and the compressed symbol table are ignored. */
#define MAX_SYMBOLS (2 << 20)
#define MAX_DEBUG_DATA_BYTES (64 << 20)
#define MAX_SECTIONS 1024
#define MAX_SEGMENTS 64
#define BUILD_ID_BYTES 65

struct module;

/* NULL if it is no little-endian ELF file. The bytes must outlive the module. */
struct module *module_open(const void *bytes, size_t size);
void module_close(struct module *module);

/* Tells it from every other module, closed ones included. */
uint64_t module_serial(const struct module *module);
size_t module_heap_bytes(const struct module *module);
/* As module_build_id(), but quick, since it reads no symbols. */
bool read_build_id(const void *bytes, size_t size, char id[BUILD_ID_BYTES]);

/* From an offset in the file to the address that symbols, and addr2line, use. */
bool module_address_of(const struct module *module, uint64_t offset, uint64_t *address);
/* Where its first executable segment starts, in the file and as an address. */
bool module_code_at(const struct module *module, uint64_t *offset, uint64_t *address);
/* In hex; empty if there is none. */
const char *module_build_id(const struct module *module);
/* The address of an exported variable, or 0. */
uint64_t module_find_variable(const struct module *module, const char *name);
bool module_has_function(const struct module *module, uint64_t address);
/* Adds the demangled name of the function around the address, if there is one. */
bool module_name_function(const struct module *module, uint64_t address, struct buffer *name);
/* Where the function starts, which even a stripped file tells; else the address itself. */
uint64_t module_function_start(const struct module *module, uint64_t address);
/* How to find the caller, or NULL. Free it. */
Dwarf_Frame *module_frame(const struct module *module, uint64_t address);
