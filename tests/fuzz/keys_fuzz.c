// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <stdlib.h>

#include "top/keys.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	for (size_t at = 0, taken; at < size; at += taken) {
		int key;

		taken = parse_key(data + at, size - at, true, &key);
		if (!taken || taken > size - at || taken > MAX_SEQUENCE_BYTES)
			abort();
	}
	return 0;
}
