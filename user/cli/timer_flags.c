// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "cli/timer_flags.h"

static const char *set_framework(struct options *options, const char *value)
{
	options->framework = value;
	return value[0] ? NULL : "the path of a jar or a dex file";
}

static const char *set_device_report(struct options *options, const char *value)
{
	options->device_report = value;
	return value[0] ? NULL : "the name of a file";
}

static const struct flag flags[] = {
	{ "report", 0, "FILE", FOR_DOCTOR, set_device_report,
	  "also watch for --duration (default 30s), and save what a bug report needs, with no "
	  "app's name" },
	{ "framework", 0, "JAR", FOR_LIVE | FOR_DOCTOR, set_framework,
	  "read transaction codes from this jar or dex, in place of the device's own" },
	{ 0 },
};

const struct flag_group timer_flags = { "Android", flags };
