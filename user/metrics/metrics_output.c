// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <stdlib.h>

#include "commands/features.h"
#include "commands/session.h"
#include "metrics/server.h"

struct metrics {
	struct output output;
	struct listener listener;
	struct registry *registry;
	struct server *server;
};

static void take_line(struct output *output, const struct line *line)
{
	registry_take_line(CONTAINER_OF(output, struct metrics, output)->registry, line);
}

static void take_fact(struct output *output, const struct fact *fact)
{
	registry_take_fact(CONTAINER_OF(output, struct metrics, output)->registry, fact);
}

static int close_metrics(struct output *output)
{
	struct metrics *metrics = CONTAINER_OF(output, struct metrics, output);

	server_close(metrics->server);
	listener_close(&metrics->listener);
	registry_free(metrics->registry);
	free(metrics);
	return 0;
}

int metrics_attach(struct session *session)
{
	const struct options *options = session->options;
	const char *where = options->histograms.metrics;
	struct metrics *metrics;
	struct problem problem;

	if (!where)
		return 0;
	metrics = allocate(sizeof(*metrics));
	metrics->output =
		(struct output){ .line = take_line, .fact = take_fact, .close = close_metrics };
	metrics->registry = registry_new(&options->rules);
	session_add_output(session, &metrics->output);
	if (listener_open(&metrics->listener, where, options->rules.android, &problem)) {
		log_problem(&problem);
		return -1;
	}
	metrics->server = server_open(&session->loop, &metrics->listener, metrics->registry);
	if (!metrics->server)
		return log_error("cannot serve metrics", "raise `ulimit -n`", "%m");
	if (reaches_beyond_device(&metrics->listener.address))
		log_notice("anyone who can reach %s can read which apps run, with no password",
			   where);
	return 0;
}
