// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Reads a plan and runs its routines. A line is: ROUTINE STEP ARG ARG ARG TEXT. */
#include "plan.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

/* Time to start every process, and for the steps that set the stage before the epoch. */
#define LEAD_NS (2 * NS_PER_S)

struct plan *current_plan;

static const struct step_kind *find_kind(const char *name)
{
	const struct step_kind *tables[] = { actor_steps,   time_steps,	   lock_steps,
					     storage_steps, control_steps, handover_steps,
					     peer_steps,    fuse_steps };

	for (size_t i = 0; i < COUNT_OF(tables); i++)
		for (const struct step_kind *kind = tables[i]; kind->name; kind++)
			if (!strcmp(kind->name, name))
				return kind;
	die("the plan has an unknown step: %s", name);
}

static const char *next_word(char **line)
{
	const char *word = strsep(line, " \n");

	MUST(word && *word);
	return word;
}

static void parse_step(char *line, struct step *step)
{
	step->routine = (int)strtol(next_word(&line), NULL, 10);
	step->take = find_kind(next_word(&line))->take;
	for (size_t i = 0; i < COUNT_OF(step->args); i++)
		step->args[i] = (int)strtol(next_word(&line), NULL, 10);
	snprintf(step->text, sizeof(step->text), "%s", next_word(&line));
}

static struct plan *read_plan(const char *path)
{
	struct plan *plan = shared_alloc(sizeof(*plan));
	FILE *file = fopen(path, "re");
	char line[256];

	MUST(file);
	while (fgets(line, sizeof(line), file)) {
		MUST(plan->step_count < MAX_PLAN_STEPS);
		parse_step(line, &plan->steps[plan->step_count++]);
	}
	fclose(file);
	return plan;
}

void note_step(const struct step *step, const char *name, int64_t value)
{
	const struct step *first = step;
	char key[64];

	while (first > current_plan->steps && first[-1].routine == step->routine)
		first--;
	snprintf(key, sizeof(key), "%d.%td.%s", step->routine, step - first, name);
	note(key, value);
}

static int64_t cpu_used_ns(void)
{
	struct timespec used;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
	return used.tv_sec * NS_PER_S + used.tv_nsec;
}

static long major_faults(void)
{
	struct rusage usage;

	MUST(getrusage(RUSAGE_THREAD, &usage) == 0);
	return usage.ru_majflt;
}

static void take_step(const struct step *step)
{
	int64_t cpu_ns = cpu_used_ns();
	long faults = major_faults();

	note_step(step, "start_ns", now_ns());
	step->take(step);
	note_step(step, "end_ns", now_ns());
	note_step(step, "cpu_ns", cpu_used_ns() - cpu_ns);
	note_step(step, "major_faults", major_faults() - faults);
}

static void note_thread(int routine)
{
	char key[32], name[16] = "";

	prctl(PR_GET_NAME, name);
	snprintf(key, sizeof(key), "%d.thread", routine);
	note_text(key, name);
	snprintf(key, sizeof(key), "%d.pid", routine);
	note(key, getpid());
	snprintf(key, sizeof(key), "%d.tid", routine);
	note(key, gettid());
}

void run_routine(int routine)
{
	note_thread(routine);
	for (int i = 0; i < current_plan->step_count; i++)
		if (current_plan->steps[i].routine == routine)
			take_step(&current_plan->steps[i]);
}

int64_t step_deadline_ns(const struct step *step)
{
	return (step->args[1] ? now_ns() : current_plan->epoch_ns) + step->args[0] * NS_PER_MS;
}

struct plan_process *step_process(const struct step *step)
{
	MUST(step->args[0] >= 0 && step->args[0] < MAX_PLAN_PROCESSES);
	return &current_plan->processes[step->args[0]];
}

/* usage: workload plan FILE */
SYSTEM_SCENARIO(plan)
{
	current_plan = read_plan(scenario_arg(0, "plan"));
	current_plan->epoch_ns = now_ns() + LEAD_NS;
	become_system_server();
	run_routine(0);
}
