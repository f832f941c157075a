// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Searches /proc for the processes at the other end of something. Slow, and only for a job. */

#include "core/facts.h"

struct holder_query {
	uint64_t inode;	 /* of the pipe, the locked file, or the socket's other end */
	uint32_t object; /* a pipe, a unix socket, FUSE, a file lock or a child */
	uint32_t waiter_pid;
	uint32_t likely_pid; /* looked at first; and with no inode, the answer */
	uint32_t readable;   /* the waiter's end of a pipe */
};

/* A pid of 0 ends the list. It is empty if there are too many. */
void find_holders(const struct holder_query *query, uint32_t pids[MAX_LISTED]);
