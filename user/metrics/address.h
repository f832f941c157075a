// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Where --metrics listens. */

#include <netinet/in.h>
#include <sys/un.h>

#include "util/base.h"

struct listen_address {
	socklen_t size;
	union {
		struct sockaddr any;
		struct sockaddr_in v4;
		struct sockaddr_in6 v6;
		struct sockaddr_un local;
	};
};

/* PORT, :PORT, localhost:PORT, IPV4:PORT, [IPV6]:PORT, unix:PATH or unix:@NAME */
bool parse_listen_address(const char *text, struct listen_address *address);
bool reaches_beyond_device(const struct listen_address *address);
/* NULL unless it is a socket in the file system. */
const char *socket_path(const struct listen_address *address);
