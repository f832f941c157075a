// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "cli/options.h"

#include "util/log.h"

static void name_guesses(const struct summary *summary)
{
	for (int kind = 0; kind < KIND_COUNT; kind++) {
		if (summary->unconfirmed_guesses[kind])
			log_notice("--fail-on: of %lu breaches, %lu of the kind %s had a guessed "
				   "limit, "
				   "and Android did not confirm them",
				   summary->breaches, summary->unconfirmed_guesses[kind],
				   kind_name(kind));
	}
}

int exit_code_for(const struct options *options, const struct summary *summary)
{
	if (options->fail_on == FAIL_ON_NOTHING ||
	    !(summary->breaches || (options->fail_on == FAIL_ON_WARN && summary->warnings)))
		return EXIT_FINE;
	name_guesses(summary);
	return EXIT_FAIL_ON;
}
