// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "util/async_writer.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "util/priority.h"
#include "util/system.h"

#define CHUNK_BYTES 4096
#define FLUSH_TIMEOUT_S 3

struct writer {
	struct stream stream;
	int fd;
	bool on_time;
	struct write_barrier *barrier;
	pthread_mutex_t lock;
	pthread_cond_t changed;
	char *ring;
	size_t capacity;
	size_t first;
	size_t length;
	uint64_t dropped;
	int error;
};

/* The last quarter is kept for alarms. */
static bool has_room(const struct writer *writer, size_t length, bool urgent)
{
	return writer->length + length <= (urgent ? writer->capacity : writer->capacity / 4 * 3);
}

static void enqueue(struct stream *stream, const char *text, size_t length, bool urgent)
{
	struct writer *writer = CONTAINER_OF(stream, struct writer, stream);

	pthread_mutex_lock(&writer->lock);
	if (has_room(writer, length, urgent)) {
		size_t end = (writer->first + writer->length) % writer->capacity;
		size_t before_wrap = MIN(length, writer->capacity - end);

		memcpy(writer->ring + end, text, before_wrap);
		memcpy(writer->ring, text + before_wrap, length - before_wrap);
		writer->length += length;
	} else {
		writer->dropped++;
	}
	pthread_mutex_unlock(&writer->lock);
	pthread_cond_broadcast(&writer->changed);
}

static void *write_forever(void *argument)
{
	struct writer *writer = argument;

	/* With the shorter period it goes first, so an alarm is written before the next is made. */
	if (writer->on_time)
		raise_priority(200 * US, 4 * MS);
	pthread_mutex_lock(&writer->lock);
	while (!writer->error) {
		size_t chunk =
			MIN(MIN(writer->length, writer->capacity - writer->first), CHUNK_BYTES);
		const char *text = writer->ring + writer->first;
		int error;

		if (!chunk) {
			/* Starting over keeps the pages that are never needed untouched. */
			writer->first = 0;
			pthread_cond_wait(&writer->changed, &writer->lock);
			continue;
		}
		pthread_mutex_unlock(&writer->lock);
		if (writer->barrier)
			writer->barrier->wait(writer->barrier);
		error = write_all(writer->fd, text, chunk) ? 0 : errno;
		pthread_mutex_lock(&writer->lock);
		writer->error = error;
		writer->first = (writer->first + chunk) % writer->capacity;
		writer->length -= chunk;
		pthread_cond_broadcast(&writer->changed);
	}
	pthread_mutex_unlock(&writer->lock);
	return NULL;
}

/* It is never freed: its thread may be stuck in a write until the process ends. */
struct writer *writer_open(int fd, size_t capacity, bool on_time)
{
	struct writer *writer = allocate(sizeof(*writer));
	pthread_mutexattr_t inherit;

	*writer = (struct writer){ .stream.write = enqueue,
				   .fd = fd,
				   .on_time = on_time,
				   .changed = PTHREAD_COND_INITIALIZER,
				   .ring = allocate(capacity),
				   .capacity = capacity };
	pthread_mutexattr_init(&inherit);
	pthread_mutexattr_setprotocol(&inherit, PTHREAD_PRIO_INHERIT);
	pthread_mutex_init(&writer->lock, &inherit);
	errno = start_urgent_thread(write_forever, writer);
	if (!errno)
		return writer;
	free(writer->ring);
	free(writer);
	return NULL;
}

struct stream *writer_stream(struct writer *writer)
{
	return &writer->stream;
}

void writer_set_barrier(struct writer *writer, struct write_barrier *barrier)
{
	writer->barrier = barrier;
}

uint64_t writer_take_dropped(struct writer *writer)
{
	uint64_t dropped = 0;

	pthread_mutex_lock(&writer->lock);
	if (has_room(writer, writer->capacity / 4, false)) {
		dropped = writer->dropped;
		writer->dropped = 0;
	}
	pthread_mutex_unlock(&writer->lock);
	return dropped;
}

int writer_error(struct writer *writer)
{
	return __atomic_load_n(&writer->error, __ATOMIC_RELAXED);
}

size_t writer_flush(struct writer *writer)
{
	size_t left;

	pthread_mutex_lock(&writer->lock);
	while (writer->length && !writer->error) {
		struct timespec until = { .tv_sec = (time_t)(monotonic_ns() / SECOND) +
						    FLUSH_TIMEOUT_S };

		if (pthread_cond_clockwait(&writer->changed, &writer->lock, CLOCK_MONOTONIC,
					   &until))
			break;
	}
	left = writer->length;
	pthread_mutex_unlock(&writer->lock);
	return left;
}
