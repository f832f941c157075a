// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "commands/commands.h"
const struct command top_command = { .name = "top", .help = "", .bit = FOR_TOP };
