// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "commands/commands.h"
const struct command hist_command = { .name = "hist", .help = "", .bit = FOR_HIST };
