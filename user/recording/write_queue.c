// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "recording/write_queue.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>
#include <utlist.h>

#include "util/priority.h"
#include "util/system.h"

#define QUEUE_BYTES (8 << 20)
/* Half of what an alarm may be late. */
#define URGENT_TIMEOUT_NS (10 * MS)
#define DRAIN_TIMEOUT_NS (5 * SECOND)

struct write_queue {
	struct rotation *rotation;
	pthread_mutex_t lock;
	pthread_cond_t added, written, unsynced;
	struct block *blocks;
	size_t queued_bytes;
	size_t urgent_blocks;
	uint64_t urgent_until_ns;
	int unsynced_fd;
	bool syncing;
	struct write_queue_status status;
};

static size_t memory_of(const struct block *block)
{
	return sizeof(*block) + block->entries.capacity;
}

/* The last quarter is kept for alarms. */
static bool has_room(const struct write_queue *queue, size_t bytes, bool urgent)
{
	return queue->queued_bytes + bytes <= (urgent ? QUEUE_BYTES : QUEUE_BYTES / 4 * 3);
}

void write_queue_add(struct write_queue *queue, struct block *block)
{
	bool queued;

	pthread_mutex_lock(&queue->lock);
	queued = has_room(queue, memory_of(block), block->urgent);
	if (queued) {
		DL_APPEND(queue->blocks, block);
		queue->queued_bytes += memory_of(block);
		/* A disk that is stuck holds up only the first alarm. */
		if (block->urgent && !queue->urgent_blocks++)
			queue->urgent_until_ns = monotonic_ns() + URGENT_TIMEOUT_NS;
	} else {
		queue->status.dropped_facts += block->facts;
	}
	pthread_mutex_unlock(&queue->lock);
	if (queued)
		pthread_cond_signal(&queue->added);
	else
		block_free(block);
}

/* With a descriptor of its own, since rotation may close the file meanwhile. */
static void ask_for_sync(struct write_queue *queue)
{
	if (queue->unsynced_fd >= 0 || !queue->rotation->regular)
		return;
	queue->unsynced_fd = fcntl(queue->rotation->fd, F_DUPFD_CLOEXEC, 0);
	pthread_cond_signal(&queue->unsynced);
}

static void *write_forever(void *argument)
{
	struct write_queue *queue = argument;

	raise_priority(1500 * US, 10 * MS);
	pthread_mutex_lock(&queue->lock);
	for (;;) {
		struct block *block = queue->blocks;
		int error;

		if (!block) {
			pthread_cond_wait(&queue->added, &queue->lock);
			continue;
		}
		pthread_mutex_unlock(&queue->lock);
		error = rotation_write(queue->rotation, block);
		pthread_mutex_lock(&queue->lock);
		queue->status.error = error;
		if (error)
			queue->status.dropped_facts += block->facts;
		else if (block->eventful)
			ask_for_sync(queue);
		DL_DELETE(queue->blocks, block);
		queue->queued_bytes -= memory_of(block);
		queue->urgent_blocks -= block->urgent;
		block_free(block);
		pthread_cond_broadcast(&queue->written);
	}
	return NULL;
}

/* Against a power cut. It can take long, so it must not stand between an alarm and its write. */
static void *sync_forever(void *argument)
{
	struct write_queue *queue = argument;

	pthread_setschedparam(pthread_self(), SCHED_OTHER, &(struct sched_param){ 0 });
	pthread_mutex_lock(&queue->lock);
	for (;;) {
		int fd = queue->unsynced_fd;

		if (fd < 0) {
			pthread_cond_wait(&queue->unsynced, &queue->lock);
			continue;
		}
		queue->unsynced_fd = -1;
		queue->syncing = true;
		pthread_mutex_unlock(&queue->lock);
		fdatasync(fd);
		close(fd);
		pthread_mutex_lock(&queue->lock);
		queue->syncing = false;
		pthread_cond_broadcast(&queue->written);
	}
	return NULL;
}

/* It is never freed: its threads may be stuck on the disk until the process ends. */
struct write_queue *write_queue_open(struct rotation *rotation)
{
	struct write_queue *queue = allocate(sizeof(*queue));
	pthread_mutexattr_t inherit;

	*queue = (struct write_queue){ .rotation = rotation,
				       .added = PTHREAD_COND_INITIALIZER,
				       .written = PTHREAD_COND_INITIALIZER,
				       .unsynced = PTHREAD_COND_INITIALIZER,
				       .unsynced_fd = -1 };
	pthread_mutexattr_init(&inherit);
	pthread_mutexattr_setprotocol(&inherit, PTHREAD_PRIO_INHERIT);
	pthread_mutex_init(&queue->lock, &inherit);
	errno = start_urgent_thread(write_forever, queue)
			?: start_urgent_thread(sync_forever, queue);
	return errno ? NULL : queue;
}

struct write_queue_status write_queue_status(struct write_queue *queue)
{
	struct write_queue_status status;

	pthread_mutex_lock(&queue->lock);
	status = queue->status;
	status.backed_up = !has_room(queue, QUEUE_BYTES / 4, false);
	pthread_mutex_unlock(&queue->lock);
	return status;
}

static bool await_write(struct write_queue *queue, uint64_t until_ns)
{
	struct timespec until = { (time_t)(until_ns / SECOND), (long)(until_ns % SECOND) };

	return !pthread_cond_clockwait(&queue->written, &queue->lock, CLOCK_MONOTONIC, &until);
}

void write_queue_await_urgent(struct write_queue *queue)
{
	pthread_mutex_lock(&queue->lock);
	while (queue->urgent_blocks && await_write(queue, queue->urgent_until_ns))
		;
	pthread_mutex_unlock(&queue->lock);
}

bool write_queue_drain(struct write_queue *queue)
{
	bool drained;

	pthread_mutex_lock(&queue->lock);
	while ((queue->blocks || queue->syncing || queue->unsynced_fd >= 0) &&
	       await_write(queue, monotonic_ns() + DRAIN_TIMEOUT_NS))
		;
	drained = !queue->blocks;
	for (const struct block *block = queue->blocks; block; block = block->next)
		queue->status.dropped_facts += block->facts;
	pthread_mutex_unlock(&queue->lock);
	return drained;
}
