// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The listening socket, and who may use it. */

#include "metrics/address.h"
#include "util/log.h"
#include "util/out_path.h"

struct listener {
	int fd;
	struct listen_address address;
	bool android; /* adbd may then connect as the shell user */
	struct out_path file;
	ino_t inode; /* of that file, or 0 */
};

/* On failure there is nothing to close. */
int listener_open(struct listener *listener, const char *where, bool android,
		  struct problem *problem);
void listener_close(struct listener *listener);
/* On a unix socket, only root and adb's shell user. */
bool listener_admits(const struct listener *listener, int client_fd);
