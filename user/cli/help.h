// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* --help, made from the tables of commands and flags. */

#include "cli/options.h"

/* `commands` ends with NULL. Without a `command`, it is the help of all. */
void print_help(const struct command *const commands[], const struct command *command);
