// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "android/properties.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "util/program.h"

/* Static glibc has no property API. */
#define GETPROP "/system/bin/getprop"
#define DATE "/system/bin/date"
#define TIMEOUT_NS (2 * SECOND)
#define MAX_VALUE_BYTES 128
#define LAST_API_LEVEL 36

static unsigned long numeric_property(char *name)
{
	struct buffer text = { 0 };
	unsigned long value;

	read_program((char *[]){ GETPROP, name, NULL }, TIMEOUT_NS, MAX_VALUE_BYTES, &text);
	value = strtoul(buffer_text(&text), NULL, 10);
	buffer_free(&text);
	return value;
}

uint32_t release_of_api_level(unsigned long level)
{
	if (level < 29)
		return 0;
	/* 12L took a level of its own. */
	return level <= 31 ? level - 19 : MIN(level, LAST_API_LEVEL) - 20;
}

int detect_android(struct rules *rules, struct problem *problem)
{
	unsigned long multiplier = numeric_property("ro.hw_timeout_multiplier");
	unsigned long level = rules->android ? 0 : numeric_property("ro.build.version.sdk");

	rules->android = rules->android ?: release_of_api_level(level);
	if (multiplier && multiplier <= 1000 && rules->android != 10 && rules->android != 11)
		rules->timeout_multiplier = multiplier;
	if (level <= LAST_API_LEVEL)
		return 0;
	return problem_set(problem, "this Android is newer than anrsnoop, and is taken for 16",
			   "use a newer anrsnoop, or watch the score; --android 16 silences this",
			   "it has API level %lu, whose limits and layouts may differ", level);
}

void adopt_android_time_zone(void)
{
	struct buffer text = { 0 };
	char zone[sizeof("LOCAL-hh:mm")];
	const char *offset;

	read_program((char *[]){ DATE, "+%z", NULL }, TIMEOUT_NS, MAX_VALUE_BYTES, &text);
	offset = buffer_text(&text);
	if (strspn(offset, "+-") == 1 && strspn(offset + 1, "0123456789") == 4) {
		/* TZ counts westwards. */
		(void)snprintf(zone, sizeof(zone), "LOCAL%c%.2s:%.2s", offset[0] == '+' ? '-' : '+',
			       offset + 1, offset + 3);
		setenv("TZ", zone, 1);
		tzset();
	}
	buffer_free(&text);
}
