// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "commands/commands.h"

const struct command *const commands[] = {
	&watch_command,	 &now_command,	  &hist_command, &top_command,
	&report_command, &doctor_command, NULL
};
