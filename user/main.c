// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <stdio.h>
#include <sys/prctl.h>

#include "cli/command_line.h"
#include "cli/help.h"
#include "commands/commands.h"
#include "util/log.h"

int main(int argc, char **argv)
{
	static struct options options;

	/* One huge page under a buffer that is barely used would add 2 MiB of resident memory. */
	prctl(PR_SET_THP_DISABLE, 1UL, 0UL, 0UL, 0UL);
	if (parse_options(&options, commands, argc, argv))
		return EXIT_USAGE;
	if (options.help)
		print_help(commands, options.command);
	else if (options.version)
		puts("anrsnoop " VERSION);
	else
		return options.command->run(&options);
	return EXIT_FINE;
}
