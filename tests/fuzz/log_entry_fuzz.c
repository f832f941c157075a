// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "android/log_entry.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct log_entry entry;

	read_log_entry(data, size, &entry);
	return 0;
}
