// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Loads and attaches the probes, and says what this device lacks. */

#include "contract.h"
#include "util/log.h"

struct probes_bpf;
struct bpf_program;
struct bpf_link;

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

struct probe_status {
	bool wanted;
	bool attached;
	struct problem problem;
};

struct probes {
	struct probes_bpf *bpf;
	struct probe_status status[PROBE_COUNT];
	struct process_slot *processes;
	struct thread_slot *threads;
	struct clock_slot *clocks;
	struct channel_slot *channels;
	int *sampler_fds;
	int sampler_count;
};

/* An odd rate, so that it does not fall into step with frames or timer ticks. */
#define CPU_SAMPLE_NS (SECOND / 197)

/* Fails only if nothing at all can be timed. `status` tells what else is missing. */
int probes_open(struct probes *probes, struct settings settings, bool verbose,
		struct problem *problem);
void probes_close(struct probes *probes);

const char *probe_name(enum probe probe);
const char *probe_purpose(enum probe probe);
/* Runs a query program. Returns its result, or 0 if it could not run. */
uint32_t probes_ask(const struct bpf_program *program, uint64_t first, uint64_t second,
		    uint64_t third);
void probes_sample_cpus(struct probes *probes, bool on);
void probes_trace_wakers(struct probes *probes, bool on);
