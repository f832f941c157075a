// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Steps that start processes and threads, and that pass work between them. */
#include <unistd.h>

#include "plan.h"

#define PLAN_UID_BASE (UID_FIRST_APP + 500)

static struct event owed_event;

static void serve_routine(struct incoming *call)
{
	run_routine((int)call->args[0]);
}

static void join_plan(const struct plan_process *process)
{
	current_plan = process->plan;
	binder_publish(process->name, serve_routine);
	binder_start_pool(process->binder_threads);
}

void become_system_server(void)
{
	struct plan_process *self = &current_plan->processes[0];

	*self = (struct plan_process){ current_plan, "system_server", getpid() };
	join_plan(self);
}

static struct plan_process *define_process(const struct step *step)
{
	struct plan_process *process = step_process(step);

	process->plan = current_plan;
	process->name = step->text;
	process->main_routine = step->args[1];
	process->binder_threads = step->args[2];
	return process;
}

static void app_created(const struct app *app)
{
	join_plan(app->data);
}

static void app_resumed(const struct app *app)
{
	const struct plan_process *process = app->data;

	run_routine(process->main_routine);
}

static void app_touched(struct event *event)
{
	owed_event = *event;
	run_routine((int)event->arg);
}

/* app PROCESS MAIN_ROUTINE BINDER_THREADS NAME: it enters its looper after that routine. */
static void step_app(const struct step *step)
{
	struct plan_process *process = define_process(step);

	process->app = start_app((struct app){ .name = process->name,
					       .uid = PLAN_UID_BASE + step->args[0],
					       .on_create = app_created,
					       .on_resume = app_resumed,
					       .on_event = app_touched,
					       .data = process });
	process->pid = process->app->pid;
}

static void daemon_main(void *arg)
{
	const struct plan_process *process = arg;

	join_plan(process);
	run_routine(process->main_routine);
	sleep_forever();
}

/* daemon PROCESS MAIN_ROUTINE BINDER_THREADS NAME: a privileged process without a looper. */
static void step_daemon(const struct step *step)
{
	struct plan_process *process = define_process(step);

	process->pid = spawn(process->name, UID_SYSTEM, daemon_main, process);
}

static void thread_main(void *step)
{
	run_routine(((const struct step *)step)->args[0]);
	/* Like a pool's worker, it outlives its task. */
	sleep_forever();
}

/* thread ROUTINE - - NAME */
static void step_thread(const struct step *step)
{
	start_thread(step->text, thread_main, (void *)step);
}

static struct window *step_window(const struct step *step)
{
	struct app *app = step_process(step)->app;

	MUST(app);
	return app->windows;
}

/* tap PROCESS ROUTINE - LABEL: the app's main thread runs the routine for this event. */
static void step_tap(const struct step *step)
{
	const struct send tap = { .type = MOTION, .arg = step->args[1], .label = step->text };

	MUST(send_event(step_window(step), tap));
}

static void step_finish(const struct step *step)
{
	finish_event(&owed_event);
}

/* await_finish PROCESS */
static void step_await_finish(const struct step *step)
{
	await_finishes(step_window(step));
}

static uint32_t step_handle(const struct step *step)
{
	static atomic_uint handles[MAX_PLAN_PROCESSES];
	const struct plan_process *server = step_process(step);

	if (!handles[step->args[0]])
		handles[step->args[0]] = binder_lookup(server->name);
	return handles[step->args[0]];
}

/* A call's code is its routine. */
static struct call step_to_call(const struct step *step)
{
	return (struct call){ .interface = step->text,
			      .code = step->args[1],
			      .args = { step->args[1] },
			      .padding = step->args[2] };
}

/* call PROCESS ROUTINE BYTES INTERFACE */
static void step_call(const struct step *step)
{
	const struct call call = step_to_call(step);

	binder_call(step_handle(step), &call);
}

/* oneway PROCESS ROUTINE BYTES INTERFACE */
static void step_oneway(const struct step *step)
{
	const struct call call = step_to_call(step);

	note_step(step, "accepted", !binder_oneway(step_handle(step), &call));
}

const struct step_kind actor_steps[] = {
	{ "app", step_app },   { "daemon", step_daemon }, { "thread", step_thread },
	{ "tap", step_tap },   { "finish", step_finish }, { "await_finish", step_await_finish },
	{ "call", step_call }, { "oneway", step_oneway }, { NULL },
};
