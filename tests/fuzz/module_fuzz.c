// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <stdlib.h>

#include "stacks/frame_rules.h"
#include "stacks/module.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct module *module = module_open(data, size);
	struct buffer names = { 0 };
	uint64_t address;

	for (size_t offset = 0; module && offset < MIN(size, 2048); offset += 16) {
		if (!module_address_of(module, offset, &address))
			continue;
		module_name_function(module, module_function_start(module, address), &names);
		free(frame_rules_from(module_frame(module, address)));
	}
	if (module)
		module_find_variable(module, "__dex_debug_descriptor");
	buffer_free(&names);
	module_close(module);
	return 0;
}
