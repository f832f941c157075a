// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* A live run: sources, core and outputs, joined by one loop. Only the commands see it. */

#include "cli/options.h"
#include "output/output.h"
#include "source/histogram_reader.h"
#include "source/tracer.h"
#include "util/async_writer.h"
#include "util/loop.h"

struct session {
	struct options *options;
	struct loop loop;
	struct tracer *tracer;
	struct histogram_reader *histograms; /* NULL if nothing needs them; the tracer closes it */
	struct core *core;
	struct output *outputs;
	struct writer *out; /* stdout */
	struct writer *err;
	struct fact_sink facts;
	struct line_sink lines;
	struct timer pass;
	struct timer deadline;
	struct watcher signals;
	struct watcher ring;
	bool ran;
	bool none_chosen; /* the filter is known to match no process */
};

/* Attaches the BPF programs. On failure it has said why, and the session only needs closing. */
int session_open(struct session *session, struct options *options);
/* The session closes it. */
void session_add_output(struct session *session, struct output *output);
/* Until --duration is over, a signal comes, or someone sets loop.stopping. */
void session_run(struct session *session);
/* Sweeps at once. Only from a watcher or a timer, never from an output or a plugin. */
void session_sweep(struct session *session);
/* Returns the exit code. */
int session_close(struct session *session);
