// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "zygote.h"

#include <linux/capability.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "record.h"

#define COMM_CHARS 15

struct spawn_request {
	char name[PROCESS_NAME_BYTES];
	uid_t uid;
	void (*body)(void *);
	void *arg;
	atomic_bool pending;
	pid_t pid;
};

static struct spawn_request *request;
static sem_t *request_free, *zygote_wake, *child_named;
static char *argv_block;
static size_t argv_size;
static volatile sig_atomic_t timed_out;

void rename_process(const char *name)
{
	size_t length = strlen(name);

	prctl(PR_SET_NAME, length > COMM_CHARS ? name + length - COMM_CHARS : name);
	memset(argv_block, 0, argv_size);
	snprintf(argv_block, argv_size, "%s", name);
}

static void become_user(uid_t uid)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct capabilities[2];

	MUST(syscall(SYS_capget, &header, capabilities) == 0);
	MUST(prctl(PR_SET_KEEPCAPS, uid < UID_FIRST_APP) == 0);
	MUST(setresgid(uid, uid, uid) == 0 && setresuid(uid, uid, uid) == 0);
	if (uid < UID_FIRST_APP)
		MUST(syscall(SYS_capset, &header, capabilities) == 0);
}

static pid_t fork_child(const char *name, uid_t uid, void (*body)(void *), void *arg, bool asked)
{
	pid_t pid = fork();

	MUST(pid >= 0);
	if (pid)
		return pid;
	signal(SIGCHLD, SIG_DFL);
	signal(SIGALRM, SIG_DFL);
	become_user(uid);
	rename_process(name);
	if (asked) {
		request->pid = getpid();
		gate_open(child_named);
	}
	body(arg);
	_exit(0);
}

pid_t spawn(const char *name, uid_t uid, void (*body)(void *), void *arg)
{
	pid_t pid;

	gate_pass(request_free);
	snprintf(request->name, sizeof(request->name), "%s", name);
	request->uid = uid;
	request->body = body;
	request->arg = arg;
	request->pending = true;
	gate_open(zygote_wake);
	gate_pass(child_named);
	pid = request->pid;
	gate_open(request_free);
	return pid;
}

void await_exit(pid_t pid)
{
	struct pollfd process = { .fd = (int)syscall(SYS_pidfd_open, pid, 0), .events = POLLIN };

	if (process.fd < 0)
		return;
	while (poll(&process, 1, -1) < 1)
		;
	close(process.fd);
}

void kill_process(pid_t pid)
{
	int64_t killed_ns = now_ns();

	MUST(kill(pid, SIGKILL) == 0);
	await_exit(pid);
	record_death(pid, killed_ns);
}

static void on_signal(int number)
{
	if (number == SIGALRM)
		timed_out = true;
	sem_post(zygote_wake);
}

void zygote_init(char *name_space, size_t size)
{
	const struct rlimit files = { 16384, 16384 }, priority = { 99, 99 }, nice = { 40, 40 };

	argv_block = name_space;
	argv_size = size;
	request = shared_alloc(sizeof(*request));
	request_free = gate_new();
	zygote_wake = gate_new();
	child_named = gate_new();
	gate_open(request_free);
	MUST(setrlimit(RLIMIT_NOFILE, &files) == 0 && setrlimit(RLIMIT_RTPRIO, &priority) == 0);
	MUST(setrlimit(RLIMIT_NICE, &nice) == 0);
	rename_process("zygote64");
}

/* Orphans come to the zygote, as their subreaper, so this ends grandchildren too. */
static void kill_children(void)
{
	char path[64], *word = NULL;
	size_t size = 0;

	snprintf(path, sizeof(path), "/proc/self/task/%d/children", getpid());
	do {
		FILE *children = fopen(path, "re");

		MUST(children);
		while (getdelim(&word, &size, ' ', children) > 0)
			kill((pid_t)strtol(word, NULL, 10), SIGKILL);
		fclose(children);
	} while (wait(NULL) > 0);
	free(word);
}

bool zygote_run(const char *name, uid_t uid, void (*body)(void *), unsigned int timeout_s)
{
	int status, first_status = -1;
	pid_t first, pid;

	MUST(prctl(PR_SET_CHILD_SUBREAPER, 1) == 0);
	signal(SIGCHLD, on_signal);
	signal(SIGALRM, on_signal);
	alarm(timeout_s);
	first = fork_child(name, uid, body, NULL, false);
	while (first_status < 0 && !timed_out && !somebody_died()) {
		gate_pass(zygote_wake);
		if (atomic_exchange(&request->pending, false))
			fork_child(request->name, request->uid, request->body, request->arg, true);
		while ((pid = waitpid(-1, &status, WNOHANG)) > 0)
			if (pid == first)
				first_status = status;
	}
	if (timed_out)
		fprintf(stderr, "workload: still running after %u s\n", timeout_s);
	else if (first_status > 0)
		fprintf(stderr, "workload: the scenario ended with status %#x\n", first_status);
	kill_children();
	return first_status == 0 && !somebody_died();
}
