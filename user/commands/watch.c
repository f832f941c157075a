// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <unistd.h>

#include "commands/commands.h"
#include "commands/session.h"
#include "output/json.h"
#include "output/text.h"

static int run_watch(struct options *options)
{
	struct session session;

	if (!session_open(&session, options)) {
		struct stream *out = writer_stream(session.out);
		struct output *output = options->json
						? json_output_new(out)
						: text_output_new(out, wants_colour(STDOUT_FILENO));

		/* Whoever gives --min asks for each such wait. */
		if (!options->json && !options->min_given)
			text_output_fold_repeats(output);
		session_add_output(&session, output);
		session_run(&session);
	}
	return session_close(&session);
}

const struct command watch_command = {
	.name = "watch",
	.help = "stream slow waits, warnings and breaches (default)",
	.bit = FOR_WATCH,
	.run = run_watch,
};
