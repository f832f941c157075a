// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The text of `dumpsys input`, of the package list and of a process's cgroups. */
#include <stdlib.h>
#include <string.h>

#include "android/app_files.h"
#include "android/input_dump.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct input_dump dump;
	char *text = allocate(size + 1);

	memcpy(text, data, size);
	is_background_cgroup(text);
	target_sdk_in(text, 10123);
	read_input_dump(text, &dump);
	free(text);
	return 0;
}
