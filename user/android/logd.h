// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Follows the main and event logs through logd's socket, as liblog does. */

#include "android/log_entry.h"
#include "util/log.h"
#include "util/loop.h"

struct logd {
	struct watcher watcher; /* its fd is -1 while there is no connection */
	struct loop *loop;
	/* `ts_ns` is the entry's time on the monotonic clock. */
	void (*handle)(struct logd *logd, const struct log_entry *entry, uint64_t ts_ns);
	/* The connection has broken, or an entry is malformed. */
	void (*gap)(struct logd *logd);
	uint64_t retry_ns;
	uint64_t connected_ns;
	uint64_t realtime_offset_ns; /* when it connected */
};

/* Returns a socket that streams entries, or -1 with the problem filled in. */
int logd_connect(struct problem *problem);
int logd_open(struct logd *logd, struct problem *problem);
/* Reads for a moment, or connects anew. Returns whether all that has been logged is known. */
bool logd_catch_up(struct logd *logd, uint64_t now_ns);
void logd_close(struct logd *logd);
