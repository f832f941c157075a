// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A stand-in for logd: what is written to one socket goes to the latest reader of the other. */
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "logd_wire.h"
#include "workload.h"

static int bound_socket(const char *path, int type)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	int fd = socket(AF_UNIX, type, 0);

	snprintf(address.sun_path, sizeof(address.sun_path), "%s", path);
	unlink(path);
	MUST(bind(fd, (struct sockaddr *)&address, sizeof(address)) == 0 && chmod(path, 0666) == 0);
	return fd;
}

/* Returns a bit for each log that the reader wants. Its command goes to stdout. */
static unsigned int read_command(int reader)
{
	char command[255] = "", *at;
	unsigned int logs = 0;

	if (read(reader, command, sizeof(command) - 1) <= 0)
		return 0;
	dprintf(STDOUT_FILENO, "%s\n", command);
	at = strstr(command, " lids=");
	MUST(at && !strncmp(command, "stream", strlen("stream")));
	for (at += strlen(" lids"); *at == '=' || *at == ',';)
		logs |= 1u << strtol(at + 1, &at, 10);
	return logs;
}

static void pass_on(int writers, int reader, unsigned int logs)
{
	char payload[LOGD_MAX_PAYLOAD], control[CMSG_SPACE(sizeof(struct ucred))];
	struct written_header written;
	struct iovec parts[] = { { &written, sizeof(written) }, { payload, sizeof(payload) } };
	struct msghdr message = { .msg_iov = parts,
				  .msg_iovlen = 2,
				  .msg_control = control,
				  .msg_controllen = sizeof(control) };
	ssize_t size = recvmsg(writers, &message, 0) - (ssize_t)sizeof(written);
	struct entry_header entry;
	struct ucred writer;

	MUST(size >= 0);
	memcpy(&writer, CMSG_DATA((struct cmsghdr *)control), sizeof(writer));
	entry = (struct entry_header){ size,	    sizeof(entry), writer.pid, written.tid,
				       written.sec, written.nsec,  written.id, writer.uid };
	parts[0] = (struct iovec){ &entry, sizeof(entry) };
	parts[1].iov_len = size;
	if (logs & 1u << written.id)
		sendmsg(reader, &(struct msghdr){ .msg_iov = parts, .msg_iovlen = 2 },
			MSG_NOSIGNAL);
}

TOOL(logd)
{
	struct pollfd sockets[] = { { bound_socket(LOGD_WRITER_SOCKET, SOCK_DGRAM), POLLIN },
				    { bound_socket(LOGD_READER_SOCKET, SOCK_SEQPACKET), POLLIN } };
	unsigned int logs = 0;
	int reader = -1;

	MUST(setsockopt(sockets[0].fd, SOL_SOCKET, SO_PASSCRED, &(int){ 1 }, sizeof(int)) == 0);
	MUST(listen(sockets[1].fd, 4) == 0);
	while (poll(sockets, COUNT_OF(sockets), -1) > 0) {
		if (sockets[1].revents) {
			reader = accept(sockets[1].fd, NULL, NULL);
			logs = read_command(reader);
		}
		if (sockets[0].revents)
			pass_on(sockets[0].fd, reader, logs);
	}
}
