// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <sched.h>
#include <unistd.h>

#include "traffic.h"

#define MAX_WORDS 24

/* Runs the scenario that the arguments name under SCHED_BATCH, which all its threads inherit. */
TOOL(bench_in_turns)
{
	const char *words[MAX_WORDS + 2] = { "workload" };

	for (int i = 0; i < MAX_WORDS; i++)
		words[i + 1] = scenario_arg(i, NULL);
	MUST(sched_setscheduler(0, SCHED_BATCH, &(struct sched_param){ 0 }) == 0);
	execv("/proc/self/exe", (char **)words);
	die("cannot restart: %m");
}

/* Arguments: 1 for atrace slices or 0, then a lineup. */
SYSTEM_SCENARIO(bench_costs)
{
	struct lineup lineup;

	lineup_prepare(&lineup, 1, scenario_number(0, 0));
	lineup_run(&lineup, "");
	sleep_ms(20);
	note_wait_counts();
}

/* Arguments: a lineup, which runs while an app is stuck. */
SYSTEM_SCENARIO(bench_costs_in_a_stall)
{
	struct app *stuck = start_app((struct app){ .name = "com.example.stuck" });
	struct lineup lineup;
	struct wait *stall;

	lineup_prepare(&lineup, 0, false);
	stall = send_event(stuck->windows, (struct send){ KEY, .arg = 2000 });
	sleep_ms(1000);
	lineup_run(&lineup, "");
	MUST(now_ns() - stall->start_ns < 2000000000);
	await_finishes(stuck->windows);
	sleep_ms(20);
	note_wait_counts();
}
