// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Follows a path as the kernel would, but through no symbolic link that another user owns. */

#include <limits.h>
#include <sys/stat.h>

#include "util/base.h"

struct out_path {
	int folder; /* held open, so that no later change of the path can lead elsewhere */
	char name[NAME_MAX + 1];
	struct stat status; /* of the file, or of the folder if the file does not exist */
	bool exists;
	/* Such as /dev/stdout: `name` is a link that only the kernel can follow. */
	bool is_descriptor;
};

/* These return an errno. With EPERM, `name` is the other user's link. */
int out_path_resolve(struct out_path *path, const char *text);
/* Stops at the last name, even if that is a link. */
int out_path_locate(struct out_path *path, const char *text);
/* For an error of those two. The text lasts until the next call. */
const char *out_path_strerror(const struct out_path *path, int error);

/* For writing. Fails with EEXIST if another file has the name by now. */
int out_path_open_existing(const struct out_path *path, int flags);
/* With mode 0600. Fails with EEXIST if the name is taken, also by a link. */
int out_path_create(const struct out_path *path);
/* The first bytes of a regular file, and a NUL. Anything else reads as empty. */
void out_path_read_start(const struct out_path *path, char *start, size_t size);
/* Safe to repeat. */
void out_path_close(struct out_path *path);

bool out_paths_are_same(const struct out_path *a, const struct out_path *b);
/* Ours, or root's. */
bool is_trusted_owner(uid_t owner);
