// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Takes blocks without ever blocking. Threads of its own compress, write and sync them. */

#include "recording/rotation.h"

struct spool_status {
	uint64_t dropped_facts; /* in all */
	int error;		/* the errno of the latest write, or 0 */
	bool backed_up;
};

struct spool;

/* NULL, with errno set, on failure. The parts are the spool's from the first block on. */
struct spool *spool_open(struct parts *parts);
void spool_add(struct spool *spool, struct block *block);
struct spool_status spool_status(struct spool *spool);
/* From any thread: returns once every urgent block is in the file, or has had its 10 ms. */
void spool_await_urgent(struct spool *spool);
/* Waits as long as the disk makes progress. False if the thread is still at the parts. */
bool spool_drain(struct spool *spool);
