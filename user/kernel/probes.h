// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The loaded BPF programs, their mapped tables, and which probes this device lacks. */

#include "kernel/cpu_clocks.h"
#include "kernel/query.h"
#include "kernel/types.h"
#include "shared.h"
#include "wakes.h"

#define LOOPER_LINKS 5

struct probes_bpf;

enum probe {
	PROBE_INPUT,
	PROBE_BINDER,
	PROBE_PROCESS,
	PROBE_SCHEDULER,
	PROBE_CHANNEL_CLOSE,
	PROBE_CRASH,
	PROBE_CPU_SAMPLES,
	PROBE_LOOPER,
	PROBE_COUNT,
};

enum binder_backend {
	BINDER_AUTO,
	BINDER_DRIVER,
	BINDER_TRACEFS,
};

struct probe_status {
	bool wanted;
	bool attached;
	struct problem problem;
};

struct probes {
	struct probes_bpf *bpf;
	struct kernel_types types;
	struct settings settings;
	enum binder_backend binder;
	struct probe_status status[PROBE_COUNT];
	struct process_slot *processes;
	struct thread_slot *threads;
	struct schedstat_slot *schedstats;
	struct channel_slot *channels;
	struct pending_set *pending_txns; /* NULL unless binder is seen through tracefs */
	struct cpu_clocks *cpu_clocks;
	struct bpf_link *looper_links[LOOPER_LINKS];
};

/* An odd rate, so that it does not fall into step with frames or timer ticks. */
#define CPU_SAMPLE_NS (SECOND / 197)

const char *probe_name(enum probe probe);
const char *probe_purpose(enum probe probe);
/* What the user loses without it. */
const char *probe_loss(enum probe probe);
