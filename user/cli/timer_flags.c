// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "cli/timer_flags.h"

static const char *set_framework(struct options *options, const char *value)
{
	options->framework = value;
	return value[0] ? NULL : "the path of a jar or a dex file";
}

static const struct flag flags[] = {
	{ "framework", 0, "JAR", FOR_LIVE | FOR_DOCTOR, set_framework,
	  "read transaction codes from this jar or dex, in place of the device's own" },
	{ 0 },
};

const struct flag_group timer_flags = { "Android", flags };
