// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "output/exec.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "output/json.h"
#include "util/log.h"
#include "util/system.h"

#define MAX_RUNNING 8
#define MAX_LINE_BYTES (128 << 10)
#define QUEUE_BYTES (1 << 20)
#define EXIT_TIMEOUT_MS 5000

struct exec_output {
	struct output output;
	int socket;
	struct buffer text;
};

/* The line comes from a file in memory, so a command that never reads it holds nobody up. */
static void become_command(const char *command, const char *line, size_t length)
{
	int input = memfd_create("line", MFD_CLOEXEC);

	if (input >= 0 && write_all(input, line, length) && !lseek(input, 0, SEEK_SET) &&
	    dup2(input, STDIN_FILENO) >= 0) {
		(void)signal(SIGINT, SIG_DFL);
		execl(shell_path(), "sh", "-c", command, (char *)NULL);
	}
	log_notice("cannot start the --exec command with %s: %s", shell_path(), strerror(errno));
	_exit(127);
}

static bool reap(int flags)
{
	int status;

	if (waitpid(-1, &status, flags) <= 0)
		return false;
	if (WIFEXITED(status) && WEXITSTATUS(status))
		log_notice("the --exec command ended with exit code %d", WEXITSTATUS(status));
	return true;
}

/* A fork from the tracer itself would stall it, and copy its locked pages. */
__attribute__((noreturn)) static void serve(int socket, const char *command)
{
	static char line[MAX_LINE_BYTES];
	int running = 0;

	/* Ctrl-C reaches the whole group, and the lines in the queue still deserve their run. */
	(void)signal(SIGINT, SIG_IGN);
	/* Keeps the JSON on stdout clean. */
	dup2(STDERR_FILENO, STDOUT_FILENO);
	for (ssize_t length; (length = recv(socket, line, sizeof(line), 0)) > 0;) {
		pid_t child;

		while (reap(running < MAX_RUNNING ? WNOHANG : 0))
			running--;
		child = fork();
		if (!child)
			become_command(command, line, length);
		if (child < 0)
			log_notice("cannot start the --exec command: %s", strerror(errno));
		running += child > 0;
	}
	while (reap(0))
		;
	_exit(0);
}

static void pass_line(struct output *output, const struct line *line)
{
	struct exec_output *exec = CONTAINER_OF(output, struct exec_output, output);

	if ((line->type != LINE_WARN && line->type != LINE_BREACH) || line->earlier_alarms)
		return;
	buffer_clear(&exec->text);
	json_add_line(&exec->text, line);
	if (exec->text.length > MAX_LINE_BYTES ||
	    send(exec->socket, exec->text.data, exec->text.length, MSG_DONTWAIT | MSG_NOSIGNAL) < 0)
		output->dropped++;
}

static int close_output(struct output *output)
{
	struct exec_output *exec = CONTAINER_OF(output, struct exec_output, output);

	shutdown(exec->socket, SHUT_WR);
	if (!poll(&(struct pollfd){ .fd = exec->socket, .events = POLLIN }, 1, EXIT_TIMEOUT_MS))
		log_notice("an --exec command is still running, and is left to finish");
	close(exec->socket);
	buffer_free(&exec->text);
	free(exec);
	return 0;
}

struct output *exec_output_open(const char *command)
{
	struct exec_output *exec;
	int ends[2];
	pid_t helper;

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends))
		return NULL;
	setsockopt(ends[0], SOL_SOCKET, SO_SNDBUFFORCE, &(int){ QUEUE_BYTES }, sizeof(int));
	helper = fork();
	close(ends[helper ? 1 : 0]);
	if (!helper)
		serve(ends[1], command);
	if (helper < 0) {
		close(ends[0]);
		return NULL;
	}
	exec = allocate(sizeof(*exec));
	exec->output = (struct output){ .line = pass_line,
					.close = close_output,
					.dropped_what = "exec_commands" };
	exec->socket = ends[0];
	return &exec->output;
}
