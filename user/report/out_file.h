// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The files that a report writes. Errors in writing are reported once, when a file is closed. */

#include <stdio.h>

#include "util/out_path.h"
#include "util/stream.h"

struct out_file {
	struct stream stream;
	const char *flag;
	const char *name; /* "-" is stdout, and NULL is no file */
	struct out_path path;
	bool is_stdout;
	FILE *file;
	int error;
};

/* Finds the file, and changes nothing yet. On failure these have said why. */
int out_file_find(struct out_file *out, const char *flag, const char *name);
/* Whether two files that have been found would write over each other. */
bool out_files_clash(const struct out_file *a, const struct out_file *b);
int out_file_open(struct out_file *out);
/* Also safe on one that is all zero. */
int out_file_close(struct out_file *out);
