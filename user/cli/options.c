// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "cli/options.h"

#include "util/log.h"

int exit_code_for(const struct options *options, const struct summary *summary)
{
	if (options->fail_on == FAIL_ON_NOTHING)
		return EXIT_FINE;
	if (summary->breaches || (options->fail_on == FAIL_ON_WARN && summary->warnings))
		return EXIT_FAIL_ON;
	return EXIT_FINE;
}
