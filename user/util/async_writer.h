// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* A stream that never blocks: a thread of its own writes, and what finds no room is counted. */

#include "util/stream.h"

struct writer;

/* NULL, with errno set, on failure. `on_time` gives its thread a CPU reservation. */
struct writer *writer_open(int fd, size_t capacity, bool on_time);
struct stream *writer_stream(struct writer *writer);
/* The number of texts dropped since the last call; 0 as long as there is no room to say so. */
uint64_t writer_take_dropped(struct writer *writer);
/* The errno with which writing has failed for good, or 0. */
int writer_error(struct writer *writer);
/* Waits as long as the reader makes progress. Returns the bytes still unwritten. */
size_t writer_flush(struct writer *writer);

/* The writer's thread calls `wait` before each write. It must last until the process ends. */
struct write_barrier {
	void (*wait)(struct write_barrier *barrier);
};

/* Only before the first text, since the thread reads it without a lock. */
void writer_set_barrier(struct writer *writer, struct write_barrier *barrier);
