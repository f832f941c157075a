// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/apk.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char name[APK_NAME_BYTES];

	apk_entry_name(data, size, name);
	return 0;
}
