// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* A file, or a member of a zip archive, as a stream of its plain bytes. Gzip is undone. */

#include <stdio.h>

#include "util/log.h"

/* A recording is compressed already, so what grows more than this in unpacking is none. */
#define MAX_GROWTH 200
#define FREE_GROWTH_BYTES (16 << 20)

struct stored_file {
	const char *path; /* "-" is stdin */
	bool in_zip;
	uint64_t directory_at, member; /* where its entry is in the archive */
	uint64_t bytes;		       /* 0 for a pipe */
};

/* NULL on failure. While it is open, it adds what it has read of `file->bytes` to `*taken`. */
FILE *unpack_open(const struct stored_file *file, uint64_t *taken, struct problem *problem);

bool is_zip(const char *path);
/* Calls `visit` for each file in it, until that fails. Its own failure comes with a problem. */
int zip_visit(const char *path,
	      int (*visit)(void *context, const char *name, const struct stored_file *member),
	      void *context, struct problem *problem);
