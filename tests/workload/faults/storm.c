// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* More processes, threads and interfaces than anrsnoop's tables hold, all alive at once. */
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "faults.h"

#define STORM_PROCESSES 3100
#define STORM_THREADS 5200
#define MAX_TASKS 20000
#define SMALL_STACK_BYTES 4096

struct storm {
	sem_t *swarming, *raging, *called;
	uint32_t server;
};

static void call_once(void *arg)
{
	static int count;
	const struct storm *storm = arg;

	binder_call(storm->server, &(struct call){ shared_text("com.example.I%d", count++), 1 });
	gate_open(storm->called);
	sleep_forever();
}

/* It shares its parent's memory, which makes it cheap, and so keeps to bare system calls. */
static int take_a_name(void *arg)
{
	const struct storm *storm = arg;

	syscall(SYS_prctl, PR_SET_PDEATHSIG, SIGKILL);
	syscall(SYS_prctl, PR_SET_NAME, "swarm");
	gate_open(storm->called);
	return (int)syscall(SYS_ppoll, NULL, 0, NULL, NULL, 0);
}

/* The parent has one thread: each further one would inherit all children on its way out. */
static void start_processes(void *arg)
{
	struct storm *storm = arg;
	char *stacks = calloc(STORM_PROCESSES, SMALL_STACK_BYTES);

	MUST(stacks);
	for (size_t i = 1; i <= STORM_PROCESSES; i++) {
		MUST(clone(take_a_name, stacks + i * SMALL_STACK_BYTES, CLONE_VM | SIGCHLD, storm) >
		     0);
		gate_pass(storm->called);
	}
	gate_open(storm->swarming);
	sleep_forever();
}

static void start_threads(void *arg)
{
	struct storm *storm = arg;

	storm->server = binder_lookup(SERVER);
	gate_pass(storm->swarming);
	for (int i = 0; i < STORM_THREADS; i++) {
		start_thread("worker", call_once, storm);
		gate_pass(storm->called);
	}
	gate_open(storm->raging);
	sleep_forever();
}

static void allow_many_tasks(void *unused)
{
	const struct rlimit tasks = { MAX_TASKS, MAX_TASKS };

	write_number("/proc/sys/kernel/threads-max", MAX_TASKS);
	MUST(prlimit(getppid(), RLIMIT_NPROC, &tasks, NULL) == 0);
}

SYSTEM_SCENARIO(storm)
{
	struct app *old = start_known_app((struct app){ .name = "com.example.old" }), *young;
	struct storm *storm = shared_alloc(sizeof(*storm));
	pid_t processes, threads;

	*storm = (struct storm){ gate_new(), gate_new(), gate_new() };
	await_exit(spawn("sysctl", 0, allow_many_tasks, NULL));
	start_server(SERVER, UID_FIRST_APP, 1, serve_by_sleeping);
	note_hash_maps("before");
	threads = spawn("com.example.storm", UID_FIRST_APP + 1, start_threads, storm);
	processes = spawn("com.example.swarm", UID_FIRST_APP + 2, start_processes, storm);
	gate_pass(storm->raging);
	sleep_ms(1000);
	note_hash_maps("during");

	deliver(old->windows, (struct send){ KEY, STALL_MS, "old app" });
	young = start_app((struct app){ .name = "com.example.young" });
	deliver(young->windows, (struct send){ KEY, STALL_MS, "young app" });

	kill_process(young->pid);
	kill_process(threads);
	kill_process(processes);
	sleep_ms(20000);
	note_hash_maps("after");
	note("calm_ns", now_ns());
	stall_behind_a_server();
}
