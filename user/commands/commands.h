// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
#include "cli/options.h"

extern const struct command watch_command;
extern const struct command now_command;
extern const struct command hist_command;
extern const struct command top_command;
extern const struct command report_command;
extern const struct command doctor_command;

/* Ends with NULL. The first is the default. */
extern const struct command *const commands[];
