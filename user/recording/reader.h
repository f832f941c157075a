// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Reads one file's blocks, from start to end and without seeking. fmemopen() serves a buffer. */

#include <stdio.h>

#include "recording/blocks.h"
#include "recording/wire.h"
#include "util/log.h"

enum read_result {
	READ_BLOCK,
	READ_DAMAGE, /* the bytes from `start` to `offset` are no block; reading can go on */
	READ_CUT,    /* the file ends within the block at `start` */
	READ_FAILED, /* see errno */
	READ_END,
};

struct reader {
	FILE *file;
	uint64_t start; /* of what was read last */
	uint64_t offset;
	struct block_header header;
	bool has_header;
	uint8_t *stored;
	uint8_t *plain;
};

/* Takes over the file, and checks its header. Close the reader even if that fails. */
int reader_open(struct reader *reader, FILE *file, struct problem *problem);
/* The entries last until the next call. */
enum read_result reader_next(struct reader *reader, struct bytes *entries);
void reader_close(struct reader *reader);
