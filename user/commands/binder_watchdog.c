// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "commands/binder_watchdog.h"

#include <stdlib.h>

#include "kernel/support.h"

#define TIMEOUT_NS (60 * SECOND)

struct binder_watchdog {
	struct output output;
	enum binder_backend backend;
	uint64_t due_ns;
};

static void handle_fact(struct output *output, const struct fact *fact)
{
	struct binder_watchdog *watchdog = CONTAINER_OF(output, struct binder_watchdog, output);

	if (fact->type == FACT_READY)
		watchdog->due_ns = fact->ts_ns + TIMEOUT_NS;
	if (fact->type == FACT_COUNT && fact->count.kind == KIND_BINDER)
		watchdog->due_ns = NEVER;
	if (fact->type != FACT_SWEPT || fact->ts_ns < watchdog->due_ns)
		return;
	watchdog->due_ns = NEVER;
	log_error("no binder call has been seen in a minute",
		  watchdog->backend == BINDER_DRIVER
			  ? "run anrsnoop doctor, and try --binder tracefs"
			  : "run anrsnoop doctor",
		  "the device is very quiet, or the probe on the %s driver is attached and silent",
		  uses_rust_binder() ? "Rust" : "C");
}

static int close_watchdog(struct output *output)
{
	free(CONTAINER_OF(output, struct binder_watchdog, output));
	return 0;
}

struct output *binder_watchdog_new(enum binder_backend backend)
{
	struct binder_watchdog *watchdog = allocate(sizeof(*watchdog));

	*watchdog = (struct binder_watchdog){ .output = { .fact = handle_fact,
							  .close = close_watchdog },
					      .backend = backend,
					      .due_ns = NEVER };
	return &watchdog->output;
}
