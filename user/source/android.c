// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/android.h"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

/* Static glibc has no property API. */
#define GETPROP "/system/bin/getprop"
#define PATIENCE_MS 2000

static unsigned long numeric_property(char *name)
{
	char *arguments[] = { "getprop", name, NULL };
	posix_spawn_file_actions_t actions;
	char value[32] = "";
	int ends[2];
	pid_t child;

	if (access(GETPROP, X_OK) || pipe2(ends, O_CLOEXEC))
		return 0;
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
	if (posix_spawn(&child, GETPROP, &actions, NULL, arguments, environ))
		child = 0;
	posix_spawn_file_actions_destroy(&actions);
	close(ends[1]);
	if (child &&
	    (poll(&(struct pollfd){ .fd = ends[0], .events = POLLIN }, 1, PATIENCE_MS) < 1 ||
	     read(ends[0], value, sizeof(value) - 1) < 0))
		kill(child, SIGKILL);
	if (child)
		waitpid(child, NULL, 0);
	close(ends[0]);
	return strtoul(value, NULL, 10);
}

uint32_t release_of_api_level(unsigned long level)
{
	if (level < 29)
		return 0;
	/* 12L took a level of its own. */
	return MIN(level <= 31 ? level - 19 : level - 20, 16);
}

void detect_android(struct rules *rules)
{
	unsigned long multiplier = numeric_property("ro.hw_timeout_multiplier");

	if (!rules->android)
		rules->android = release_of_api_level(numeric_property("ro.build.version.sdk"));
	if (multiplier && multiplier <= 1000 && rules->android != 10 && rules->android != 11)
		rules->timeout_multiplier = multiplier;
}
