// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * A plan is a stall as data: numbered routines, each a list of steps that one thread takes.
 * tests/scenarios/stalls/plan.py writes plans. Routine 0 is the input dispatcher's.
 */
#ifndef WORKLOAD_PLAN_H
#define WORKLOAD_PLAN_H

#include <time.h>

#include "workload.h"

#define MAX_PLAN_STEPS 2048
#define MAX_PLAN_PROCESSES 32

struct step {
	int routine;
	void (*take)(const struct step *step);
	int args[3];
	char text[64];
};

struct plan_process {
	struct plan *plan;
	const char *name;
	pid_t pid;
	struct app *app; /* NULL for a process without a window */
	int main_routine, binder_threads;
};

/* In shared memory. Process 0 is system_server. */
struct plan {
	int64_t epoch_ns; /* what the steps' times count from */
	int step_count;
	struct step steps[MAX_PLAN_STEPS];
	struct plan_process processes[MAX_PLAN_PROCESSES];
};

extern struct plan *current_plan;

struct step_kind {
	const char *name;
	void (*take)(const struct step *step);
};

/* Each ends with an empty row. */
extern const struct step_kind actor_steps[], time_steps[], lock_steps[], storage_steps[],
	control_steps[], handover_steps[], peer_steps[], fuse_steps[];

/* Takes a routine's steps, and notes who took them, when, and at what cost. */
void run_routine(int routine);
/* Notes a value under the key "ROUTINE.POSITION.name". */
void note_step(const struct step *step, const char *name, int64_t value);
/* For a step whose first two arguments are MS and IS_RELATIVE: when it ends. */
int64_t step_deadline_ns(const struct step *step);
/* For a step whose first argument is a process. */
struct plan_process *step_process(const struct step *step);

void become_system_server(void);
struct timespec to_timespec(int64_t ns);
void sleep_until(int64_t deadline_ns);

#endif
