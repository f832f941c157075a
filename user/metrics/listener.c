// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "metrics/listener.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define ANDROID_SHELL_UID 2000
#define BACKLOG 64
#define SOCKET_TYPE (SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC)

/* A killed run leaves its socket behind. Anything else at that path is not ours to remove. */
static void remove_if_stale(const struct out_path *file, const struct listen_address *address)
{
	int probe = S_ISSOCK(file->status.st_mode) ? socket(AF_UNIX, SOCKET_TYPE, 0) : -1;

	if (probe < 0)
		return;
	if (connect(probe, &address->any, address->size) && errno == ECONNREFUSED)
		unlinkat(file->folder, file->name, 0);
	close(probe);
}

/* Whoever can write to the folder may have put another file under the name since bind(). */
static int claim_file(struct listener *listener)
{
	int fd =
		openat(listener->file.folder, listener->file.name, O_PATH | O_NOFOLLOW | O_CLOEXEC);
	struct stat status;
	int result = -1;

	if (fd < 0)
		return -1;
	errno = EADDRINUSE;
	if (!fstat(fd, &status) && S_ISSOCK(status.st_mode) && status.st_nlink == 1) {
		listener->inode = status.st_ino;
		result = listener->android ? fchownat(fd, "", ANDROID_SHELL_UID, -1, AT_EMPTY_PATH)
					   : 0;
	}
	close(fd);
	return result;
}

static int bind_file(struct listener *listener, const char *path)
{
	struct out_path *file = &listener->file;
	struct listen_address address;
	char in_folder[NAME_MAX + 32];

	errno = out_path_locate(file, path);
	if (errno)
		return -1;
	/* There is no bindat(). */
	(void)snprintf(in_folder, sizeof(in_folder), "/proc/self/fd/%d/%s", file->folder,
		       file->name);
	if (!parse_listen_address(in_folder, &address)) {
		errno = ENAMETOOLONG;
		return -1;
	}
	remove_if_stale(file, &address);
	/* The file gets its mode from the socket, so it is never open to others. */
	if (fchmod(listener->fd, S_IRUSR | S_IWUSR) ||
	    bind(listener->fd, &address.any, address.size))
		return -1;
	return claim_file(listener);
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
	if (error == ENAMETOOLONG)
		return "give the socket a shorter name";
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

	*listener = (struct listener){ .android = android, .file.folder = -1 };
	parse_listen_address(where, &listener->address);
	listener->fd = socket(listener->address.any.sa_family, SOCKET_TYPE, 0);
	if (listener->fd >= 0 && !bind_address(listener) && !listen(listener->fd, BACKLOG))
		return 0;
	error = errno;
	listener_close(listener);
	(void)snprintf(what, sizeof(what), "cannot serve metrics on %.200s", where);
	return problem_set(problem, what, fix_for(error, &listener->address), "%s",
			   out_path_strerror(&listener->file, error));
}

void listener_close(struct listener *listener)
{
	struct out_path *file = &listener->file;
	struct stat status;

	if (listener->inode && !fstatat(file->folder, file->name, &status, AT_SYMLINK_NOFOLLOW) &&
	    status.st_ino == listener->inode)
		unlinkat(file->folder, file->name, 0);
	out_path_close(file);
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
