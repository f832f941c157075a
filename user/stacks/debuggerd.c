// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/debuggerd.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "stacks/frames.h"
#include "stacks/java_dump.h"
#include "util/system.h"

#define DEBUGGERD "/system/bin/debuggerd"
#define PATIENCE_NS (10 * SECOND)

int check_debuggerd(struct problem *problem)
{
	if (!access(DEBUGGERD, X_OK))
		return 0;
	return problem_set(problem, "--java-stacks gets no Java stacks",
			   "run anrsnoop on Android, outside any chroot", "cannot run %s: %s",
			   DEBUGGERD, strerror(errno));
}

bool runs_java(uint32_t pid)
{
	char text[32];
	bool found = false;
	DIR *threads;

	(void)snprintf(text, sizeof(text), "/proc/%u/task", pid);
	threads = opendir(text);
	if (!threads)
		return false;
	for (long tid; !found && (tid = next_numbered_entry(threads)) >= 0;) {
		read_text(text, sizeof(text), "/proc/%u/task/%ld/comm", pid, tid);
		found = !strcmp(text, "Signal Catcher\n");
	}
	closedir(threads);
	return found;
}

/* cgroup.freeze says what was asked of this group, cgroup.events also what came from above. */
static bool is_frozen_group(const char *group)
{
	char text[256];

	read_text(text, sizeof(text), "/sys/fs/cgroup%s/cgroup.freeze", group);
	if (text[0] == '1')
		return true;
	read_text(text, sizeof(text), "/sys/fs/cgroup%s/cgroup.events", group);
	return strstr(text, "frozen 1");
}

bool is_frozen(uint32_t pid)
{
	char groups[PATH_MAX], line[PATH_MAX];
	struct text_lines lines = { groups, 0 };

	read_text(groups, sizeof(groups), "/proc/%u/cgroup", pid);
	for (lines.length = strlen(groups); next_line(&lines, line, sizeof(line));) {
		const char *group = after_prefix(line, "0::");

		if (group && is_frozen_group(group))
			return true;
	}
	return false;
}

struct dump *recent_dump(struct dump_history *history, uint32_t pid, uint64_t since_ns)
{
	for (struct dump *dump = history->dumps; dump < history->dumps + DUMPS_PER_MINUTE; dump++) {
		if (dump->pid == pid && dump->started_ns >= since_ns)
			return dump;
	}
	return NULL;
}

struct dump *claim_dump(struct dump_history *history, uint32_t pid, uint64_t now_ns)
{
	if (recent_dump(history, pid, saturating_sub(now_ns, DUMP_GAP_NS)))
		return NULL;
	for (struct dump *dump = history->dumps; dump < history->dumps + DUMPS_PER_MINUTE; dump++) {
		if (!dump->pid || now_ns - dump->started_ns >= 60 * SECOND) {
			buffer_free(&dump->text);
			*dump = (struct dump){ .pid = pid, .started_ns = now_ns };
			return dump;
		}
	}
	return NULL;
}

/* Returns its pid, or 0. */
static pid_t start_debuggerd(uint32_t pid, int output)
{
	char number[16], *arguments[] = { "debuggerd", "-j", number, NULL };
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	sigset_t none;
	pid_t child;

	(void)snprintf(number, sizeof(number), "%u", pid);
	sigemptyset(&none);
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setsigmask(&attributes, &none);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
	if (posix_spawn(&child, DEBUGGERD, &actions, &attributes, arguments, environ))
		child = 0;
	posix_spawn_file_actions_destroy(&actions);
	posix_spawnattr_destroy(&attributes);
	return child;
}

/* Returns whether it ended in time. */
static bool read_output(int fd, struct dump *dump)
{
	struct pollfd output = { .fd = fd, .events = POLLIN };
	char chunk[16384];

	while (dump->text.length < MAX_DUMP_BYTES) {
		uint64_t left_ns = saturating_sub(dump->started_ns + PATIENCE_NS, monotonic_ns());
		ssize_t got;

		if (!left_ns || poll(&output, 1, (int)(left_ns / MS)) < 1)
			return false;
		got = read(fd, chunk, sizeof(chunk));
		if (got <= 0)
			break;
		buffer_add(&dump->text, chunk, got);
	}
	return true;
}

void run_debuggerd(struct dump *dump)
{
	int ends[2];
	pid_t child;

	dump->failure = "debuggerd could not be started";
	if (pipe2(ends, O_CLOEXEC))
		return;
	child = start_debuggerd(dump->pid, ends[1]);
	close(ends[1]);
	if (child) {
		if (!read_output(ends[0], dump))
			dump->failure = "debuggerd took more than 10 s";
		else if (!strstr(buffer_text(&dump->text), "sysTid="))
			dump->failure = "debuggerd printed no threads";
		else
			dump->failure = NULL;
		kill(child, SIGKILL);
		waitpid(child, NULL, 0);
	}
	close(ends[0]);
}
