// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* A file that a report writes. Errors are reported once, when it is closed. */

#include <stdio.h>

#include "util/stream.h"

struct out_file {
	struct stream stream;
	const char *name;
	FILE *file;
	int error;
};

/* NULL opens stdout. On failure these have said why. */
int out_file_open(struct out_file *out, const char *path);
/* Also safe on one that is all zero. */
int out_file_close(struct out_file *out);
