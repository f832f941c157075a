// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A file's framing. Checksums keep a fuzzer from the entries, so replay_fuzz.c has those. */

#include "recording/reader.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	FILE *file = size ? fmemopen((void *)data, size, "rb") : NULL;
	struct problem problem;
	struct reader reader;
	struct bytes entries;

	if (!file)
		return 0;
	if (!reader_open(&reader, file, &problem)) {
		while (reader_next(&reader, &entries) != READ_END)
			;
		if (reader.offset != size)
			__builtin_trap();
	}
	reader_close(&reader);
	return 0;
}
