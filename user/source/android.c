// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/android.h"

#include <stdlib.h>

#include "util/program.h"

/* Static glibc has no property API. */
#define GETPROP "/system/bin/getprop"
#define PATIENCE_NS (2 * SECOND)
#define MAX_VALUE_BYTES 128

static unsigned long numeric_property(char *name)
{
	struct buffer text = { 0 };
	unsigned long value;

	read_program((char *[]){ GETPROP, name, NULL }, PATIENCE_NS, MAX_VALUE_BYTES, &text);
	value = strtoul(buffer_text(&text), NULL, 10);
	buffer_free(&text);
	return value;
}

uint32_t release_of_api_level(unsigned long level)
{
	if (level < 29)
		return 0;
	/* 12L took a level of its own. */
	return MIN(level <= 31 ? level - 19 : level - 20, 16);
}

void detect_android(struct rules *rules)
{
	unsigned long multiplier = numeric_property("ro.hw_timeout_multiplier");

	if (!rules->android)
		rules->android = release_of_api_level(numeric_property("ro.build.version.sdk"));
	if (multiplier && multiplier <= 1000 && rules->android != 10 && rules->android != 11)
		rules->timeout_multiplier = multiplier;
}
