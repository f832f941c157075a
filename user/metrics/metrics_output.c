// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "metrics/metrics_output.h"

#include <stdlib.h>

#include "metrics/server.h"

struct metrics {
	struct output output;
	struct listener listener;
	struct registry *registry;
	struct server *server;
};

static void handle_line(struct output *output, const struct line *line)
{
	registry_handle_line(CONTAINER_OF(output, struct metrics, output)->registry, line);
}

static void handle_fact(struct output *output, const struct fact *fact)
{
	registry_handle_fact(CONTAINER_OF(output, struct metrics, output)->registry, fact);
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

struct output *metrics_output_open(struct loop *loop, const struct rules *rules, const char *where)
{
	struct metrics *metrics = allocate(sizeof(*metrics));
	struct problem problem;

	if (listener_open(&metrics->listener, where, rules->android, &problem)) {
		log_problem(&problem);
		free(metrics);
		return NULL;
	}
	metrics->output =
		(struct output){ .line = handle_line, .fact = handle_fact, .close = close_metrics };
	metrics->registry = registry_new(rules);
	metrics->server = server_open(loop, &metrics->listener, metrics->registry);
	if (!metrics->server) {
		log_error("cannot serve metrics", "raise `ulimit -n`", "%m");
		close_metrics(&metrics->output);
		return NULL;
	}
	if (reaches_beyond_device(&metrics->listener.address))
		log_notice("anyone who can reach %s can read which apps run, with no password",
			   where);
	else if (rules->android && metrics->listener.address.any.sa_family != AF_UNIX)
		log_notice("every app on this device can read %s, and so tell when the user types: "
			   "use --metrics unix:@anrsnoop, or anrsnoop-adb",
			   where);
	return &metrics->output;
}
