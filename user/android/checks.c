// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "commands/doctor.h"
void check_android_sources(const struct options *options)
{
	(void)options;
}
