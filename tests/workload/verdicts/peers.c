// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Steps that wait for another process, through a socket, a pipe, a file lock or its exit. */
#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <poll.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#include "plan.h"

#define MOST_FDS 128

struct request {
	int routine;
	int connection;
};

static __thread int locked_file;

/* read_tcp MS IS_RELATIVE POLLS: from a port of the guest's own loopback, which never answers. */
static void step_read_tcp(const struct step *step)
{
	struct sockaddr_in address = { AF_INET, 0, { htonl(INADDR_LOOPBACK) } };
	int64_t left_us = (step_deadline_ns(step) - now_ns()) / 1000;
	struct timeval timeout = { left_us / 1000000, left_us % 1000000 };
	int server = socket(AF_INET, SOCK_STREAM, 0), client = socket(AF_INET, SOCK_STREAM, 0);
	socklen_t size = sizeof(address);
	char byte;

	MUST(bind(server, (void *)&address, size) == 0 && listen(server, 1) == 0);
	MUST(getsockname(server, (void *)&address, &size) == 0);
	MUST(connect(client, (void *)&address, size) == 0);
	note_step(step, "port", ntohs(address.sin_port));
	MUST(setsockopt(client, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof(timeout)) == 0);
	if (step->args[2])
		poll(&(struct pollfd){ client, POLLIN }, 1, (int)(left_us / 1000));
	else
		MUST(recv(client, &byte, 1, 0) < 0);
	close(client);
	close(server);
}

/* Nobody ever writes to it. */
static void step_read_own_pipe(const struct step *step)
{
	int ends[2];
	char byte;

	MUST(pipe(ends) == 0);
	for (;;)
		MUST(read(ends[0], &byte, 1) < 0);
}

static struct sockaddr_un step_address(const struct step *step)
{
	struct sockaddr_un address = { AF_UNIX };

	snprintf(address.sun_path, sizeof(address.sun_path), "%s", step->text);
	return address;
}

static void answer(void *data)
{
	const struct request *request = data;

	run_routine(request->routine);
	MUST(write(request->connection, "", 1) == 1);
}

/* listen ROUTINE IN_A_THREAD - PATH: serves one request; as netd does, or by itself. */
static void step_listen(const struct step *step)
{
	struct sockaddr_un address = step_address(step);
	int server = socket(AF_UNIX, SOCK_STREAM, 0);
	struct request request = { step->args[0] };
	char byte;

	unlink(step->text);
	MUST(bind(server, (void *)&address, sizeof(address)) == 0 && listen(server, 1) == 0);
	MUST(chmod(step->text, 0666) == 0);
	request.connection = accept(server, NULL, NULL);
	MUST(read(request.connection, &byte, 1) == 1);
	if (step->args[1])
		start_thread("handler", answer, &request);
	else
		answer(&request);
	for (;;)
		poll(&(struct pollfd){ server, POLLIN }, 1, -1);
}

/* ask - - - PATH */
static void step_ask(const struct step *step)
{
	struct sockaddr_un address = step_address(step);
	int client = socket(AF_UNIX, SOCK_STREAM, 0);
	char byte;

	MUST(connect(client, (void *)&address, sizeof(address)) == 0);
	MUST(write(client, "", 1) == 1 && read(client, &byte, 1) == 1);
	close(client);
}

/* lock_file IS_POSIX - - PATH */
static void step_lock_file(const struct step *step)
{
	struct flock whole = { .l_type = F_WRLCK };

	locked_file = open(step->text, O_RDWR | O_CREAT, 0666);
	fchmod(locked_file, 0666);
	MUST(!(step->args[0] ? fcntl(locked_file, F_SETLKW, &whole) : flock(locked_file, LOCK_EX)));
}

static void step_unlock_file(const struct step *step)
{
	close(locked_file);
}

/* child ROUTINE READS_ITS_OUTPUT */
static void step_child(const struct step *step)
{
	int ends[2];
	pid_t child;
	char byte;

	MUST(pipe(ends) == 0 && (child = fork()) >= 0);
	if (!child) {
		/* As an exec would, which above all takes the input channel away. */
		for (int fd = STDERR_FILENO + 1; fd < MOST_FDS; fd++) {
			if (fd != ends[1])
				close(fd);
		}
		run_routine(step->args[0]);
		_exit(write(ends[1], "", 1) != 1);
	}
	close(ends[1]);
	if (step->args[1])
		MUST(read(ends[0], &byte, 1) == 1);
	MUST(waitpid(child, NULL, 0) == child || errno == ECHILD);
	close(ends[0]);
}

const struct step_kind peer_steps[] = {
	{ "read_tcp", step_read_tcp },	 { "read_own_pipe", step_read_own_pipe },
	{ "listen", step_listen },	 { "ask", step_ask },
	{ "lock_file", step_lock_file }, { "unlock_file", step_unlock_file },
	{ "child", step_child },	 { NULL },
};
