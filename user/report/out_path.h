// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Follows a path as the kernel would, but through no symbolic link that another user owns. */

#include <limits.h>
#include <sys/stat.h>

#include "util/base.h"

struct out_path {
	int folder; /* the caller closes it, unless it is negative */
	char name[NAME_MAX + 1];
	struct stat status; /* of the file, or of the folder if the file does not exist */
	bool exists;
	bool is_descriptor; /* such as /dev/stdout: `name` is a link that only the kernel can follow
			     */
};

/* Returns an errno. With EPERM, `name` is the other user's link. */
int out_path_resolve(struct out_path *path, const char *text);
bool out_paths_are_same(const struct out_path *a, const struct out_path *b);
/* Ours, or root's. */
bool is_trusted_owner(uid_t owner);
