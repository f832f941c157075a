// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The live source: decides when to sweep and when to sample, and turns what it finds into facts. */

#include "core/core.h"
#include "kernel/probes_load.h"
#include "source/source.h"

struct tracer_options {
	const struct rules *rules;
	bool looper;
	bool histograms;
	bool stacks;
	bool no_paths;
	const struct probe_options *probes;
	struct timer *pass; /* the one that calls tracer_run() */
};

/* NULL, with the problem filled in, on failure. */
struct tracer *tracer_open(const struct tracer_options *options, struct fact_sink *sink,
			   struct problem *problem);
void tracer_close(struct tracer *tracer);
struct source *tracer_source(struct tracer *tracer);
/* The tracer closes it. */
void tracer_add_plugin(struct tracer *tracer, struct plugin *plugin);
/* Readable when the ring buffer is filling up, or when a wait begins while the loop sleeps. */
int tracer_fd(const struct tracer *tracer);

void tracer_emit_ready(struct tracer *tracer, uint32_t android);
void tracer_handle_line(struct tracer *tracer, const struct line *line);
/* Does what is due, and returns when it wants to be called next. */
uint64_t tracer_run(struct tracer *tracer, const struct core *core);
/* Makes the next run a sweep, so that it emits all that is known. The last takes its time. */
void tracer_sweep_next(struct tracer *tracer, bool last);
/* After the last sweep: blocks until the plugins have emitted what is under way. */
void tracer_await(struct tracer *tracer, uint64_t until_ns);
