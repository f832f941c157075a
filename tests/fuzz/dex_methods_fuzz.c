// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "image.h"
#include "stacks/dex_methods.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct memory *memory = start_image(data, size);
	struct dex_methods *dex = dex_methods_open(memory, IMAGE_START);
	struct buffer frames = { 0 };

	if (!dex)
		return 0;
	for (size_t at = 0; at < size; at += 2 + size / 64 * 2) {
		if (dex_holds(dex, IMAGE_START + at, at & 2))
			dex_name_bytecode(dex, memory, IMAGE_START + at, true, &frames);
	}
	for (uint32_t method = 0; method < 4; method++)
		dex_name_native_method(dex, memory, method, &frames);
	buffer_free(&frames);
	dex_methods_close(dex);
	return 0;
}
