// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Clients of the scenario's own --metrics endpoint, polite and otherwise. */
#include <netinet/in.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "workload.h"

#define REQUEST "GET /metrics HTTP/1.0\r\n\r\n"
#define CLIENTS 6

/* `where` is a port on loopback, a path or an @name. Returns -1 if it is refused. */
static int connect_to(const char *where)
{
	struct sockaddr_un local = { AF_UNIX };
	struct sockaddr_in loopback = { AF_INET,
					htons(scenario_number(0, 0)),
					{ htonl(INADDR_LOOPBACK) } };
	bool is_local = where[0] == '/' || where[0] == '@';
	int fd = socket(is_local ? AF_UNIX : AF_INET, SOCK_STREAM, 0);

	snprintf(local.sun_path, sizeof(local.sun_path), "%s", where);
	if (where[0] == '@')
		local.sun_path[0] = '\0';
	if (is_local ? !connect(fd, (void *)&local, sizeof(local.sun_family) + strlen(where))
		     : !connect(fd, (void *)&loopback, sizeof(loopback)))
		return fd;
	close(fd);
	return -1;
}

/* Arguments: where, and as which uid. Sends stdin, and prints the answer. */
TOOL(ask)
{
	char bytes[65536];
	int fd;

	MUST(setuid(scenario_number(1, 0)) == 0);
	fd = connect_to(scenario_arg(0, ""));
	if (fd < 0) {
		printf("cannot connect: %m\n");
		return;
	}
	for (ssize_t size; (size = read(STDIN_FILENO, bytes, sizeof(bytes))) > 0;)
		send(fd, bytes, size, MSG_NOSIGNAL);
	for (ssize_t size; (size = read(fd, bytes, sizeof(bytes))) > 0;)
		fwrite(bytes, 1, size, stdout);
}

static void send_to_all(const int fds[CLIENTS], const void *bytes, size_t size)
{
	for (int i = 0; i < CLIENTS; i++)
		send(fds[i], bytes, size, MSG_NOSIGNAL | MSG_DONTWAIT);
}

static void read_from_all(const int fds[CLIENTS])
{
	static char bytes[65536];

	for (int i = 0; i < CLIENTS; i++)
		while (recv(fds[i], bytes, sizeof(bytes), MSG_DONTWAIT) > 0)
			;
}

/* Arguments: where, and a manner: silent, slow, oversized, deaf or eager. Runs until killed. */
TOOL(pester)
{
	static const char filler[20000] = { [0 ... 19999] = 'a' };
	const char *manner = scenario_arg(1, "");
	int fds[CLIENTS];

	for (;;) {
		for (int i = 0; i < CLIENTS; i++)
			MUST((fds[i] = connect_to(scenario_arg(0, ""))) >= 0);
		if (!strcmp(manner, "deaf") || !strcmp(manner, "eager"))
			send_to_all(fds, REQUEST, strlen(REQUEST));
		for (int step = 0; step < 30; step++) {
			if (!strcmp(manner, "slow"))
				send_to_all(fds, filler, 1);
			if (!strcmp(manner, "oversized"))
				send_to_all(fds, filler, sizeof(filler));
			if (!strcmp(manner, "eager"))
				read_from_all(fds);
			sleep_ms(100);
		}
		for (int i = 0; i < CLIENTS; i++)
			close(fds[i]);
	}
}
