// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "commands/commands.h"
const struct command report_command = { .name = "report", .help = "", .bit = FOR_REPORT };
