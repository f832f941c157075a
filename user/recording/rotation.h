// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The files of one run: FILE is the newest, and FILE.1, FILE.2 and so on came before it. */

#include "recording/recorder.h"
#include "util/out_path.h"

/* --max-size is shared among this many files. */
#define KEPT_FILES 8

struct recording_options {
	const char *path;   /* from --write, or NULL */
	uint64_t max_bytes; /* 0: no cap */
	bool overwrite;
};

struct rotation {
	const char *path;
	struct out_path file;
	int fd;
	bool regular;
	uint64_t most_bytes; /* of one file, or 0 */
	uint64_t bytes;
	struct run_entry run;
	struct rules rules;
	struct fact ready;
	struct packer *packer;
	struct buffer packed;
};

/* Creates the first file. On failure it has said why. */
int rotation_open(struct rotation *rotation, const struct recording_options *options);
/* Can block. Returns an errno, and then the file is as it was before. */
int rotation_write(struct rotation *rotation, const struct block *block);
/* A file that nothing was written to is removed. */
void rotation_close(struct rotation *rotation);
