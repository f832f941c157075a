// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "util/out_path.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <stdio.h>
#include <string.h>
#include <sys/vfs.h>
#include <unistd.h>

#define MAX_LINKS 40

bool is_trusted_owner(uid_t owner)
{
	return !owner || owner == geteuid();
}

void out_path_close(struct out_path *path)
{
	if (path->folder >= 0)
		close(path->folder);
	path->folder = -1;
}

static int enter(struct out_path *path, int folder)
{
	int error = folder < 0 ? errno : 0;

	out_path_close(path);
	path->folder = folder;
	return error;
}

/* Takes the first name off `rest`. */
static int take_name(struct out_path *path, char *rest)
{
	size_t slashes = strspn(rest, "/"), length = strcspn(rest + slashes, "/");
	char *after = rest + slashes + length;
	bool last = !after[strspn(after, "/")];

	if (length > NAME_MAX)
		return ENAMETOOLONG;
	if (!length || (last && *after))
		return EISDIR;
	copy_text(path->name, length + 1, rest + slashes);
	memmove(rest, after, strlen(after) + 1);
	return 0;
}

/* It reads the link that was checked, whatever has its name by now. */
static int put_target_first(struct out_path *path, int link, char rest[PATH_MAX])
{
	char target[PATH_MAX];
	ssize_t length = readlinkat(link, "", target, sizeof(target));

	if (length < 0)
		return errno;
	if (length + strlen(rest) >= PATH_MAX)
		return ENAMETOOLONG;
	memmove(rest + length, rest, strlen(rest) + 1);
	memcpy(rest, target, length);
	return rest[0] == '/' ? enter(path, open("/", O_PATH | O_CLOEXEC)) : 0;
}

static bool is_in_proc(int fd)
{
	struct statfs system;

	return !fstatfs(fd, &system) && system.f_type == PROC_SUPER_MAGIC;
}

/* Steps to the entry `name`, which `fd` is. */
static int step(struct out_path *path, int fd, char rest[PATH_MAX], int *links, bool follow)
{
	if (fstat(fd, &path->status))
		return errno;
	if (!S_ISLNK(path->status.st_mode) || !follow) {
		path->exists = !rest[0];
		return rest[0] ? enter(path, fcntl(fd, F_DUPFD_CLOEXEC, 0)) : 0;
	}
	if (!is_trusted_owner(path->status.st_uid))
		return EPERM;
	if (++*links > MAX_LINKS)
		return ELOOP;
	if (!is_in_proc(fd))
		return put_target_first(path, fd, rest);
	if (rest[0])
		return enter(path, openat(path->folder, path->name, O_PATH | O_CLOEXEC));
	path->exists = path->is_descriptor = true;
	return fstatat(path->folder, path->name, &path->status, 0) ? errno : 0;
}

static int walk(struct out_path *path, const char *text, bool follow_last)
{
	char rest[PATH_MAX];
	int links = 0, error;

	*path = (struct out_path){ .folder = -1 };
	if (strlen(text) >= sizeof(rest))
		return ENAMETOOLONG;
	COPY_TEXT(rest, text);
	error = enter(path, open(text[0] == '/' ? "/" : ".", O_PATH | O_CLOEXEC));
	while (!error && !path->exists && !(error = take_name(path, rest))) {
		int fd = openat(path->folder, path->name, O_PATH | O_NOFOLLOW | O_CLOEXEC);

		if (fd < 0)
			return errno != ENOENT || rest[0] || fstat(path->folder, &path->status)
				       ? errno
				       : 0;
		error = step(path, fd, rest, &links, follow_last || rest[0]);
		close(fd);
	}
	return error;
}

int out_path_resolve(struct out_path *path, const char *text)
{
	return walk(path, text, true);
}

int out_path_locate(struct out_path *path, const char *text)
{
	return walk(path, text, false);
}

const char *out_path_strerror(const struct out_path *path, int error)
{
	static char text[NAME_MAX + 64];

	if (error != EPERM || !S_ISLNK(path->status.st_mode))
		return strerror(error);
	(void)snprintf(text, sizeof(text), "%s is another user's symbolic link", path->name);
	return text;
}

int out_path_open_existing(const struct out_path *path, int flags)
{
	int fd = openat(path->folder, path->name,
			flags | O_WRONLY | O_NOCTTY | O_CLOEXEC |
				(path->is_descriptor ? 0 : O_NOFOLLOW));
	struct out_path opened = { .exists = true };

	if (fd < 0 || (!fstat(fd, &opened.status) && out_paths_are_same(path, &opened)))
		return fd;
	close(fd);
	errno = EEXIST;
	return -1;
}

int out_path_create(const struct out_path *path)
{
	return openat(path->folder, path->name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
}

void out_path_read_start(const struct out_path *path, char *start, size_t size)
{
	struct stat file;
	int fd;

	memset(start, 0, size);
	if (fstatat(path->folder, path->name, &file, AT_SYMLINK_NOFOLLOW) || !S_ISREG(file.st_mode))
		return;
	fd = openat(path->folder, path->name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
	if (fd < 0)
		return;
	if (read(fd, start, size - 1) < 0)
		start[0] = '\0';
	close(fd);
}

bool out_paths_are_same(const struct out_path *a, const struct out_path *b)
{
	return a->exists == b->exists && a->status.st_dev == b->status.st_dev &&
	       a->status.st_ino == b->status.st_ino && (a->exists || !strcmp(a->name, b->name));
}
