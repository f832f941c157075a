// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/mappings.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct mappings mappings = { 0 };

	mappings_parse(&mappings, (const char *)data, size);
	mappings_find_code(&mappings, 0x2000);
	mappings_free(&mappings);
	return 0;
}
