// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The system calls in which a thread can be seen to wait, and what their arguments are about. */

#include "util/base.h"

enum syscall_use {
	USE_NOTHING,
	USE_FD,
	USE_PATH,    /* the first argument */
	USE_PATH_AT, /* the second */
	USE_POLL,
	USE_ACCEPT,
	USE_FLOCK,
	USE_FCNTL,
	USE_SLEEP,
	USE_PAUSE,
	USE_FUTEX,
	USE_YIELD,
	USE_WAIT4,
	USE_WAITID,
	USE_VFORK,
};

struct syscall_row {
	const char *name;
	enum syscall_use use;
};

/* NULL for one that is not in the table. */
const struct syscall_row *find_syscall(int number, bool compat);
