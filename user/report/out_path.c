// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "report/out_path.h"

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

static int enter(struct out_path *path, int folder)
{
	int error = folder < 0 ? errno : 0;

	if (path->folder >= 0)
		close(path->folder);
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
static int step(struct out_path *path, int fd, char rest[PATH_MAX], int *links)
{
	if (fstat(fd, &path->status))
		return errno;
	if (!S_ISLNK(path->status.st_mode)) {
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

int out_path_resolve(struct out_path *path, const char *text)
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
		error = step(path, fd, rest, &links);
		close(fd);
	}
	return error;
}

bool out_paths_are_same(const struct out_path *a, const struct out_path *b)
{
	return a->exists == b->exists && a->status.st_dev == b->status.st_dev &&
	       a->status.st_ino == b->status.st_ino && (a->exists || !strcmp(a->name, b->name));
}
