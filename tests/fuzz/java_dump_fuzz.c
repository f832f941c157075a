// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/java_dump.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct stack_fact stack = { .pid = 5, .tid = 5 };

	add_java_frames((const char *)data, size, &stack);
	return 0;
}
