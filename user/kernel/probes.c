// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "kernel/probes.h"

static const struct {
	const char *name;
	const char *purpose;
	const char *without;
} descriptions[PROBE_COUNT] = {
	[PROBE_INPUT] = { "input", "input events", "input events are not timed" },
	[PROBE_BINDER] = { "binder", "binder calls", "binder waits are not timed" },
	[PROBE_PROCESS] = { "process", "renames and exits", "cannot follow processes" },
	[PROBE_SCHEDULER] = { "scheduler", "where a thread's time goes",
			      "verdicts have no breakdown" },
	[PROBE_CHANNEL_CLOSE] = { "channel_close", "the moment a window closes",
				  "the end of a closed window's events is timed coarsely" },
	[PROBE_CRASH] = { "crash", "fatal signals", "crashes are not recognised" },
	[PROBE_CPU_SAMPLES] = { "cpu_samples", "who has the CPU during a stall",
				"verdicts cannot say who had the CPU" },
	[PROBE_LOOPER] = { "looper", "main threads, for --looper", "--looper times nothing" },
};

const char *probe_name(enum probe probe)
{
	return descriptions[probe].name;
}

const char *probe_purpose(enum probe probe)
{
	return descriptions[probe].purpose;
}

const char *probe_loss(enum probe probe)
{
	return descriptions[probe].without;
}
