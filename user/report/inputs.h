// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The recordings that a report reads, put in the order in which they were written. */

#include "recording/entries.h"
#include "recording/reader.h"
#include "report/unpack.h"

#define MAX_INPUTS 10000

struct input {
	char *name; /* its path, or ARCHIVE/MEMBER */
	struct stored_file stored;
	struct run_entry run;
	uint64_t started_ns;
	bool named; /* by the user, and not found in a folder, in an archive or beside another */
	/* A pipe cannot be opened again, so it stays open, with its first block read. */
	struct reader reader;
	struct bytes opening;
};

struct inputs {
	struct input *files;
	size_t count;
	char *left_out; /* the first recording of which nothing can be read, or NULL */
	struct problem why_left_out;
	uint64_t bytes; /* of all files, or 0 if one is a pipe */
	uint64_t taken_bytes;
};

/*
 * A path is a file, a folder, a zip archive or "-" for stdin. Checks every file before anything is
 * printed. On failure these have said why.
 */
int inputs_open(struct inputs *inputs, const char *const *paths, size_t count);
/* Leaves the input's reader after its first block. */
int inputs_reopen(struct inputs *inputs, struct input *input);
int input_failed(const struct input *input, int error);
bool inputs_are_copies(const struct input *a, const struct input *b);
bool inputs_share_a_boot(const struct inputs *inputs);
void inputs_close(struct inputs *inputs);
