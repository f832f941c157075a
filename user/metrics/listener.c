// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "metrics/listener.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define ANDROID_SHELL_UID 2000
#define BACKLOG 64
#define SOCKET_TYPE (SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC)

/* A killed run leaves its socket behind. Anything else at that path is not ours to remove. */
static void remove_if_stale(const struct listen_address *address)
{
	int probe = socket(AF_UNIX, SOCKET_TYPE, 0);
	struct stat status;

	if (probe < 0)
		return;
	if (!lstat(socket_path(address), &status) && S_ISSOCK(status.st_mode) &&
	    connect(probe, &address->any, address->size) && errno == ECONNREFUSED)
		unlink(socket_path(address));
	close(probe);
}

static int bind_file(struct listener *listener, const char *path)
{
	struct stat status;

	remove_if_stale(&listener->address);
	/* The file gets its mode from the socket, so it is never open to others. */
	if (fchmod(listener->fd, S_IRUSR | S_IWUSR) ||
	    bind(listener->fd, &listener->address.any, listener->address.size) ||
	    lstat(path, &status))
		return -1;
	listener->inode = status.st_ino;
	return listener->android ? lchown(path, ANDROID_SHELL_UID, -1) : 0;
}

static int bind_address(struct listener *listener)
{
	const char *path = socket_path(&listener->address);

	if (path)
		return bind_file(listener, path);
	setsockopt(listener->fd, SOL_SOCKET, SO_REUSEADDR, &(int){ 1 }, sizeof(int));
	return bind(listener->fd, &listener->address.any, listener->address.size);
}

static const char *fix_for(int error, const struct listen_address *address)
{
	if (error == EADDRINUSE)
		return socket_path(address) ? "choose another path, or remove what is there"
					    : "choose another one, or stop the program that has it";
	if (error == EADDRNOTAVAIL)
		return "give one of this device's addresses, as `ip address` lists them";
	if (socket_path(address))
		return "give a path in a folder that exists and is writable, such as "
		       "/data/local/tmp";
	return "use a unix socket, such as --metrics unix:@anrsnoop";
}

int listener_open(struct listener *listener, const char *where, bool android,
		  struct problem *problem)
{
	char what[sizeof(problem->what)];
	int error;

	*listener = (struct listener){ .android = android };
	parse_listen_address(where, &listener->address);
	listener->fd = socket(listener->address.any.sa_family, SOCKET_TYPE, 0);
	if (listener->fd >= 0 && !bind_address(listener) && !listen(listener->fd, BACKLOG))
		return 0;
	error = errno;
	listener_close(listener);
	(void)snprintf(what, sizeof(what), "cannot serve metrics on %.200s", where);
	return problem_set(problem, what, fix_for(error, &listener->address), "%s",
			   strerror(error));
}

void listener_close(struct listener *listener)
{
	const char *path = socket_path(&listener->address);
	struct stat status;

	if (path && listener->inode && !lstat(path, &status) && status.st_ino == listener->inode)
		unlink(path);
	if (listener->fd >= 0)
		close(listener->fd);
	listener->fd = -1;
}

bool listener_admits(const struct listener *listener, int client_fd)
{
	struct ucred peer;
	socklen_t size = sizeof(peer);

	if (listener->address.any.sa_family != AF_UNIX)
		return true;
	if (getsockopt(client_fd, SOL_SOCKET, SO_PEERCRED, &peer, &size))
		return false;
	return !peer.uid || peer.uid == geteuid() ||
	       (listener->android && peer.uid == ANDROID_SHELL_UID);
}
