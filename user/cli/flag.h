// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* A row of the tables that feed both the parser and the help. */

#include "cli/options.h"

struct flag {
	const char *name;
	char letter;
	const char *value_name; /* NULL: it takes no value */
	unsigned int commands;
	/* Returns NULL, or what the flag takes instead of this value. */
	const char *(*parse)(struct options *options, const char *value);
	const char *help;
};

struct flag_group {
	const char *title;
	const struct flag *flags; /* up to one without a name */
};
