// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* A recording's framing: a header, then blocks that are compressed and checked one by one. */

#include "util/buffer.h"

#define FORMAT_VERSION 1
/* As in PNG, a copy that mistook the file for text changes these bytes. */
#define RECORDING_MAGIC "\211ANR\r\n\032\n"
#define MAGIC_BYTES 8
#define BLOCK_MARKER 0x4b4c42b1
/* Compressed or not. A live run ends a block at 64 KiB. */
#define MAX_BLOCK_BYTES (1 << 20)

/* The numbers in both headers are little-endian. */
struct file_header {
	char magic[MAGIC_BYTES];
	uint32_t version;
};

struct block_header {
	uint32_t marker;
	uint32_t stored_bytes;
	uint32_t plain_bytes;
	uint32_t stored_crc;
	uint32_t header_crc;
};

struct packer *packer_new(void);
void packer_free(struct packer *packer);

void add_file_header(struct buffer *out);
/* In a hurry, zlib only wraps the entries, which costs no more than a copy. */
void add_block(struct buffer *out, struct packer *packer, const struct buffer *entries, bool hurry);
bool is_block_header(const struct block_header *header);
