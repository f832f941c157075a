// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Steps that halt a process from outside (cgroups, signals, ptrace) or from within (faults). */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/ptrace.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "plan.h"

#define GUARD_BYTES 1 /* the kernel rounds it up to a page */

static __thread int64_t crash_deadline_ns;
static __thread sigjmp_buf recovery;

/* cgroup PROCESS VALUE - SETTING: as on Android, each process has a cgroup of its own. */
static void step_cgroup(const struct step *step)
{
	pid_t pid = step_process(step)->pid;
	char path[PATH_MAX];
	int length = snprintf(path, sizeof(path), "/sys/fs/cgroup/pid_%d", pid);

	MUST(mkdir(path, 0755) == 0 || errno == EEXIST);
	snprintf(path + length, sizeof(path) - length, "/cgroup.procs");
	write_number(path, pid);
	snprintf(path + length, sizeof(path) - length, "/%s", step->text);
	write_number(path, step->args[1]);
}

/* signal PROCESS NUMBER */
static void step_signal(const struct step *step)
{
	MUST(kill(step_process(step)->pid, step->args[1]) == 0);
}

static void for_each_thread(pid_t pid, void (*visit)(pid_t tid))
{
	const struct dirent *entry;
	char path[64];
	DIR *threads;

	snprintf(path, sizeof(path), "/proc/%d/task", pid);
	threads = opendir(path);
	MUST(threads);
	while ((entry = readdir(threads)))
		if (entry->d_name[0] != '.')
			visit((pid_t)strtol(entry->d_name, NULL, 10));
	closedir(threads);
}

static void seize_thread(pid_t tid)
{
	MUST(ptrace(PTRACE_SEIZE, tid, 0, 0) == 0 && ptrace(PTRACE_INTERRUPT, tid, 0, 0) == 0);
	MUST(waitpid(tid, NULL, __WALL) == tid);
}

static void detach_thread(pid_t tid)
{
	/* A crashing thread that is let go ends the others. */
	MUST(ptrace(PTRACE_DETACH, tid, 0, 0) == 0 || errno == ESRCH);
}

/* seize PROCESS: as crash_dump and debuggers do. */
static void step_seize(const struct step *step)
{
	for_each_thread(step_process(step)->pid, seize_thread);
}

/* detach PROCESS */
static void step_detach(const struct step *step)
{
	for_each_thread(step_process(step)->pid, detach_thread);
}

static void handle_with(int number, void (*handler)(int, siginfo_t *, void *))
{
	struct sigaction action = { .sa_sigaction = handler, .sa_flags = SA_SIGINFO | SA_RESTART };

	sigfillset(&action.sa_mask);
	MUST(sigaction(number, &action, NULL) == 0);
}

static void fault(void)
{
	volatile char *guard =
		mmap(NULL, GUARD_BYTES, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	MUST(guard != MAP_FAILED);
	*guard = 1;
	munmap((void *)guard, GUARD_BYTES);
}

/* Like debuggerd's handler: waits for the dump, then lets the signal end the process. */
static void on_fatal_signal(int number, siginfo_t *info, void *context)
{
	sleep_until(crash_deadline_ns);
	signal(number, SIG_DFL);
	raise(number);
}

/* crash MS IS_RELATIVE SIGNAL: SIGSEGV comes from a real fault. */
static void step_crash(const struct step *step)
{
	crash_deadline_ns = step_deadline_ns(step);
	handle_with(step->args[2], on_fatal_signal);
	if (step->args[2] == SIGSEGV)
		fault();
	else
		raise(step->args[2]);
	die("the process outlived its crash");
}

static void repair_and_return(int number, siginfo_t *info, void *context)
{
	mprotect(info->si_addr, GUARD_BYTES, PROT_READ | PROT_WRITE);
}

static void jump_out(int number, siginfo_t *info, void *context)
{
	siglongjmp(recovery, 1);
}

/* survive_fault JUMPS: the handler returns, as ART's does, or leaves without a sigreturn. */
static void step_survive_fault(const struct step *step)
{
	handle_with(SIGSEGV, step->args[0] ? jump_out : repair_and_return);
	if (!sigsetjmp(recovery, 1))
		fault();
}

static void back_off(int number, siginfo_t *info, void *context)
{
	while (now_ns() < crash_deadline_ns)
		sleep_ms(2);
}

/* in_handler MS IS_RELATIVE SIGNAL: sleeps in a handler on the signal stack, as ART's do. */
static void step_in_handler(const struct step *step)
{
	static char stack[1 << 16];
	struct sigaction action = { .sa_sigaction = back_off, .sa_flags = SA_SIGINFO | SA_ONSTACK };

	crash_deadline_ns = step_deadline_ns(step);
	MUST(sigaltstack(&(stack_t){ .ss_sp = stack, .ss_size = sizeof(stack) }, NULL) == 0);
	MUST(sigaction(step->args[2], &action, NULL) == 0);
	raise(step->args[2]);
}

/* serve_device - - - PATH */
static void step_serve_device(const struct step *step)
{
	binder_wait_on_other_device(step->text);
}

const struct step_kind control_steps[] = {
	{ "cgroup", step_cgroup },
	{ "signal", step_signal },
	{ "seize", step_seize },
	{ "detach", step_detach },
	{ "crash", step_crash },
	{ "survive_fault", step_survive_fault },
	{ "in_handler", step_in_handler },
	{ "serve_device", step_serve_device },
	{ NULL },
};
