// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/debuggerd.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "stacks/frames.h"
#include "stacks/java_dump.h"
#include "util/program.h"
#include "util/system.h"

#define DEBUGGERD "/system/bin/debuggerd"
#define TIMEOUT_NS (10 * SECOND)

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

void run_debuggerd(struct dump *dump)
{
	char pid[16], *arguments[] = { DEBUGGERD, "-j", pid, NULL };
	enum program_end end;

	(void)snprintf(pid, sizeof(pid), "%u", dump->pid);
	end = read_program(arguments, TIMEOUT_NS, MAX_DUMP_BYTES, &dump->text);
	if (end == PROGRAM_NOT_STARTED)
		dump->failure = "debuggerd could not be started";
	else if (end == PROGRAM_TOO_SLOW)
		dump->failure = "debuggerd took more than 10 s";
	else if (!strstr(buffer_text(&dump->text), "sysTid="))
		dump->failure = "debuggerd printed no threads";
	else
		dump->failure = NULL;
}
