// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "aidl/dex.h"
#include "aidl/framework.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct method_names names = { 0 };

	framework_read(data, size, &names);
	/* A jar's checksum is no barrier to whoever makes the jar. */
	dex_read_codes(data, size, &names);
	method_names_free(&names);
	return 0;
}
