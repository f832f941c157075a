// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Runs one of Android's programs for its output. It blocks, so never call it from the loop. */

#include "util/buffer.h"

enum program_end {
	PROGRAM_ENDED, /* or has printed `most_bytes` */
	PROGRAM_NOT_STARTED,
	PROGRAM_TOO_SLOW,
};

/* `arguments` begins with its path. Its stderr is dropped, and it is gone when this returns. */
enum program_end read_program(char *const arguments[], uint64_t timeout_ns, size_t most_bytes,
			      struct buffer *output);
