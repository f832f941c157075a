// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The input starts with the two descriptors, and the addresses to look up follow them. */
#include <stdlib.h>

#include "image.h"
#include "stacks/art.h"
#include "stacks/frame_rules.h"

#define DESCRIPTOR_BYTES 56
#define ADDRESSES_AT (IMAGE_START + 2 * DESCRIPTOR_BYTES)
#define ADDRESSES 4

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct art *art = art_new(IMAGE_START, IMAGE_START + DESCRIPTOR_BYTES);

	for (int i = 0; i < ADDRESSES; i++) {
		/* The last sample finds less than the others, as if ART had freed it. */
		struct memory *memory = start_image(data, i + 1 < ADDRESSES ? size : size / 2);
		uint64_t address = memory_number(memory, ADDRESSES_AT + 8 * i, 8);
		struct module *module;

		art_name_bytecode(art, memory, address, true);
		art_name_native_method(art, memory, address);
		module = art_find_jit_code(art, memory, address);
		if (module)
			free(frame_rules_from(module_frame(module, address)));
	}
	art_free(art);
	return 0;
}
