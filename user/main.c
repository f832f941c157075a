// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <stdio.h>

#include "cli/options.h"
#include "util/log.h"

int main(int argc, char **argv)
{
	static struct options options;

	if (parse_options(&options, argc, argv))
		return EXIT_USAGE;
	if (options.help)
		print_help();
	else if (options.version)
		puts("anrsnoop " VERSION);
	else
		return options.command->run(&options);
	return EXIT_FINE;
}
