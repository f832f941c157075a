// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <unistd.h>

#include "commands/commands.h"
#include "commands/session.h"
#include "output/json.h"
#include "output/text.h"

/* Loading and detaching the probes can take a second too, and the whole should take two. */
#define LOOK_NS (800 * MS)

static struct output *new_output(const struct session *session)
{
	struct stream *out = writer_stream(session->out);
	struct output *text;

	if (session->options->json)
		return json_output_new(out);
	text = text_output_new(out, wants_colour(STDOUT_FILENO));
	text_output_only_stuck(text, &session->none_chosen);
	return text;
}

static int run_now(struct options *options)
{
	struct session session;

	options->rules.only_stuck = true;
	/* Only that probe tells a looper that never gets to sleep from one that is stuck. */
	options->looper = true;
	options->stacks.native = !options->stacks.none;
	options->duration_ns = options->duration_ns ?: LOOK_NS;
	if (!options->min_given)
		options->rules.min_ns = MIN(options->duration_ns, LOOK_NS);
	if (!session_open(&session, options)) {
		session_add_output(&session, new_output(&session));
		session_run(&session);
	}
	return session_close(&session);
}

const struct command now_command = {
	.name = "now",
	.help = "take a short look, and say what is stuck already and why",
	.bit = FOR_NOW,
	.run = run_now,
};
