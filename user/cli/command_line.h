// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Parses the command line. */

#include "cli/options.h"

/* `commands` ends with NULL, and the first is the default. On failure it has said why. */
int parse_options(struct options *options, const struct command *const commands[], int argc,
		  char **argv);
