// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Takes blocks without ever blocking. Threads of its own compress, write and sync them. */

#include "recording/rotation.h"

struct write_queue_status {
	uint64_t dropped_facts; /* in all */
	int error;		/* the errno of the latest write, or 0 */
	bool backed_up;
};

struct write_queue;

/* NULL, with errno set, on failure. The files are the queue's from the first block on. */
struct write_queue *write_queue_open(struct rotation *rotation);
void write_queue_add(struct write_queue *queue, struct block *block);
struct write_queue_status write_queue_status(struct write_queue *queue);
/* From any thread: returns once every urgent block is in the file, or has had its 10 ms. */
void write_queue_await_urgent(struct write_queue *queue);
/* Waits as long as the disk makes progress. False if the thread is still at the files. */
bool write_queue_drain(struct write_queue *queue);
