// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "commands/binder_watchdog.h"

#include <stdlib.h>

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

struct output *binder_watchdog_new(enum binder_way way)
{
	struct silence *silence = allocate(sizeof(*silence));

	*silence = (struct silence){ .output = { .fact = take_fact, .close = close_silence },
				     .way = way,
				     .due_ns = NEVER };
	return &silence->output;
}
