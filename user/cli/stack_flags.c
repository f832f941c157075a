// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "cli/stack_flags.h"

static const char *set_native(struct options *options, const char *value)
{
	(void)value;
	options->stacks.native = true;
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
	  "add the kernel and native stacks of the chain's threads to warnings" },
	{ "java-stacks", 0, NULL, FOR_LIVE, set_java,
	  "ask debuggerd for Java stacks at the first warning; this pauses the app" },
	{ 0 },
};

const struct flag_group stack_flags = { "Stacks", flags };
