// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "kernel/probes.h"

#include "anrsnoop.skel.h"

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

void probes_trace_wakers(struct probes *probes, bool on)
{
	struct bpf_link **link = &probes->bpf->links.on_waking;

	if (on && !*link) {
		*link = bpf_program__attach(probes->bpf->progs.on_waking);
	} else if (!on && *link) {
		bpf_link__destroy(*link);
		*link = NULL;
	}
}
