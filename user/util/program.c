// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "util/program.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "util/system.h"

/* Returns its pid, or 0. */
static pid_t spawn(char *const arguments[], int output)
{
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	sigset_t none;
	pid_t child;

	sigemptyset(&none);
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setsigmask(&attributes, &none);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
	posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
	posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
	if (posix_spawn(&child, arguments[0], &actions, &attributes, arguments, environ))
		child = 0;
	posix_spawn_file_actions_destroy(&actions);
	posix_spawnattr_destroy(&attributes);
	return child;
}

static enum program_end read_until(int fd, uint64_t until_ns, size_t most_bytes,
				   struct buffer *output)
{
	char chunk[16384];

	while (output->length < most_bytes) {
		uint64_t left_ns = saturating_sub(until_ns, monotonic_ns());
		ssize_t size;

		if (!left_ns || poll(&(struct pollfd){ .fd = fd, .events = POLLIN }, 1,
				     (int)(left_ns / MS)) < 1)
			return PROGRAM_TOO_SLOW;
		size = read(fd, chunk, sizeof(chunk));
		if (size <= 0)
			break;
		buffer_add(output, chunk, size);
	}
	return PROGRAM_ENDED;
}

enum program_end read_program(char *const arguments[], uint64_t timeout_ns, size_t most_bytes,
			      struct buffer *output)
{
	uint64_t until_ns = monotonic_ns() + timeout_ns;
	enum program_end end = PROGRAM_NOT_STARTED;
	int ends[2];
	pid_t child;

	if (access(arguments[0], X_OK) || pipe2(ends, O_CLOEXEC))
		return end;
	child = spawn(arguments, ends[1]);
	close(ends[1]);
	if (child) {
		end = read_until(ends[0], until_ns, most_bytes, output);
		kill(child, SIGKILL);
		waitpid(child, NULL, 0);
	}
	close(ends[0]);
	return end;
}
