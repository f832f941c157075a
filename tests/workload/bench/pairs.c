// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Two pairs of processes that share nothing but the tracer, each pair on a CPU of its own. */
#include <errno.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>

#include "traffic.h"

#define CPUS 2
#define ROUNDS 200

static pid_t newest_tid(void)
{
	FILE *file = fopen("/proc/sys/kernel/ns_last_pid", "re");
	char text[16];

	MUST(file && fgets(text, sizeof(text), file));
	fclose(file);
	return (pid_t)strtol(text, NULL, 10);
}

static struct meter *prepare_pair(const char *kind, int cpu)
{
	struct meter *meter = meter_new(ROUNDS);
	pid_t first = newest_tid() + 1;
	cpu_set_t cpus;

	/* This guest runs in real time. The host's other work spoils few single round trips. */
	meter->batch_rounds = 1;
	traffic_prepare(kind, meter);
	/* Once first, so that every thread of the pair exists. */
	meter_run(meter, "unpinned");
	CPU_ZERO(&cpus);
	CPU_SET(cpu, &cpus);
	/* A kernel thread that started meanwhile refuses. */
	for (pid_t tid = newest_tid(); tid >= first; tid--)
		MUST(!sched_setaffinity(tid, sizeof(cpus), &cpus) || errno == ESRCH ||
		     errno == EINVAL);
	return meter;
}

static void compare(const char *kind, long repeats)
{
	struct meter *pairs[CPUS];
	char alone[32], together[32];

	snprintf(alone, sizeof(alone), "%s.alone", kind);
	snprintf(together, sizeof(together), "%s.together", kind);
	for (int cpu = 0; cpu < CPUS; cpu++)
		pairs[cpu] = prepare_pair(kind, cpu);
	pairs[0]->rival = pairs[1];
	pairs[1]->rival = pairs[0];
	for (long i = 0; i < repeats; i++) {
		for (int cpu = 0; cpu < CPUS; cpu++)
			meter_run(pairs[cpu], alone);
		for (int cpu = 0; cpu < CPUS; cpu++)
			meter_start(pairs[cpu], together);
		for (int cpu = 0; cpu < CPUS; cpu++)
			meter_await(pairs[cpu]);
	}
}

/* Arguments: how often to alternate between one pair and both, then kinds of traffic. */
SYSTEM_SCENARIO(bench_pairs)
{
	const char *kind;

	for (int i = 1; (kind = scenario_arg(i, NULL)); i++)
		compare(kind, scenario_number(0, 0));
	sleep_ms(500);
	note_wait_counts();
}
