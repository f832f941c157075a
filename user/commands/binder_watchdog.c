// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A running Android makes binder calls all the time. If we see none, the probe is at fault. */

#include <stdlib.h>

#include "commands/features.h"
#include "commands/session.h"
#include "kernel/support.h"

#define PATIENCE_NS (60 * SECOND)

struct silence {
	struct output output;
	enum binder_way way;
	uint64_t due_ns;
};

static void take_fact(struct output *output, const struct fact *fact)
{
	struct silence *silence = CONTAINER_OF(output, struct silence, output);

	if (fact->type == FACT_READY)
		silence->due_ns = fact->ts_ns + PATIENCE_NS;
	if (fact->type == FACT_COUNT && fact->count.kind == KIND_BINDER)
		silence->due_ns = NEVER;
	if (fact->type != FACT_SWEPT || fact->ts_ns < silence->due_ns)
		return;
	silence->due_ns = NEVER;
	log_error("no binder call has been seen in a minute",
		  silence->way == BINDER_DRIVER ? "run anrsnoop doctor, and try --binder tracefs"
						: "run anrsnoop doctor",
		  "the device is very quiet, or the probe on the %s driver is attached and silent",
		  uses_rust_binder() ? "Rust" : "C");
}

static int close_silence(struct output *output)
{
	free(CONTAINER_OF(output, struct silence, output));
	return 0;
}

int silence_attach(struct session *session)
{
	const struct probes *probes = &tracer_source(session->tracer)->probes;
	struct silence *silence;

	if (!session->options->rules.android || !probes->status[PROBE_BINDER].attached)
		return 0;
	silence = allocate(sizeof(*silence));
	*silence = (struct silence){ .output = { .fact = take_fact, .close = close_silence },
				     .way = probes->binder,
				     .due_ns = NEVER };
	session_add_output(session, &silence->output);
	return 0;
}
