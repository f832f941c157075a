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
#define LAST_API_LEVEL 37

void read_property(char *name, char *value, size_t size)
{
	struct buffer text = { 0 };

	read_program((char *[]){ GETPROP, name, NULL }, TIMEOUT_NS, MAX_VALUE_BYTES, &text);
	copy_text(value, size, buffer_text(&text));
	value[strcspn(value, "\n")] = '\0';
	buffer_free(&text);
}

static unsigned long numeric_property(char *name)
{
	char value[MAX_VALUE_BYTES];

	read_property(name, value, sizeof(value));
	return strtoul(value, NULL, 10);
}

static enum update detect_update(uint32_t release)
{
	char value[MAX_VALUE_BYTES] = "";

	if (release == 16) {
		read_property("ro.build.version.sdk_full", value, sizeof(value));
		return !value[0]		   ? UPDATE_UNKNOWN
		       : strcmp(value, "36.0") > 0 ? UPDATE_WITH
						   : UPDATE_WITHOUT;
	}
	if (release == 14)
		read_property("ro.build.id", value, sizeof(value));
	/* AOSP's ids: the first release is UP1A or UD1A, QPR1 is UQ1A, and later ones are AP?A. */
	if (!strncmp(value, "UP1A", 4) || !strncmp(value, "UD1A", 4))
		return UPDATE_WITHOUT;
	return !strncmp(value, "UQ", 2) || !strncmp(value, "AP", 2) ? UPDATE_WITH : UPDATE_UNKNOWN;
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
	rules->update = rules->update ?: detect_update(rules->android);
	if (multiplier && multiplier <= 1000 && rules->android != 10 && rules->android != 11)
		rules->timeout_multiplier = multiplier;
	if (level <= LAST_API_LEVEL)
		return 0;
	return problem_set(problem, "this Android is newer than anrsnoop, and is taken for 17",
			   "use a newer anrsnoop, or watch the score; --android 17 silences this",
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
