// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "cli/stack_flags.h"

static const char *set_native(struct options *options, const char *value)
{
	(void)value;
	options->stacks.native = true;
	options->stacks.none = false;
	return NULL;
}

static const char *set_none(struct options *options, const char *value)
{
	(void)value;
	options->stacks.native = false;
	options->stacks.none = true;
	return NULL;
}

static const char *set_java(struct options *options, const char *value)
{
	(void)value;
	options->stacks.java = true;
	return NULL;
}

static const struct flag flags[] = {
	{ "stacks", 0, NULL, FOR_LIVE, set_native,
	  "print the kernel, native and Java frames of the chain's threads with warnings" },
	{ "no-stacks", 0, NULL, FOR_LIVE, set_none,
	  "sample no stacks, so that verdicts name no method" },
	{ "java-stacks", 0, NULL, FOR_ALARMS, set_java,
	  "also ask debuggerd for Java stacks and locks at the first warning; this pauses the "
	  "app" },
	{ 0 },
};

const struct flag_group stack_flags = { "Stacks", flags };
