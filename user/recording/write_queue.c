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
#define URGENT_PATIENCE_NS (10 * MS)
#define DRAIN_PATIENCE_NS (5 * SECOND)

struct spool {
	struct parts *parts;
	pthread_mutex_t lock;
	pthread_cond_t added, written, unsynced;
	struct block *queue;
	size_t queued_bytes;
	size_t urgent_blocks;
	uint64_t urgent_until_ns;
	int unsynced_fd;
	bool syncing;
	struct spool_status status;
};

static size_t memory_of(const struct block *block)
{
	return sizeof(*block) + block->entries.capacity;
}

/* The last quarter is kept for alarms. */
static bool has_room(const struct spool *spool, size_t bytes, bool urgent)
{
	return spool->queued_bytes + bytes <= (urgent ? QUEUE_BYTES : QUEUE_BYTES / 4 * 3);
}

void spool_add(struct spool *spool, struct block *block)
{
	bool queued;

	pthread_mutex_lock(&spool->lock);
	queued = has_room(spool, memory_of(block), block->urgent);
	if (queued) {
		DL_APPEND(spool->queue, block);
		spool->queued_bytes += memory_of(block);
		/* A disk that is stuck holds up only the first alarm. */
		if (block->urgent && !spool->urgent_blocks++)
			spool->urgent_until_ns = monotonic_ns() + URGENT_PATIENCE_NS;
	} else {
		spool->status.dropped_facts += block->facts;
	}
	pthread_mutex_unlock(&spool->lock);
	if (queued)
		pthread_cond_signal(&spool->added);
	else
		block_free(block);
}

/* With a descriptor of its own, since rotation may close the file meanwhile. */
static void ask_for_sync(struct spool *spool)
{
	if (spool->unsynced_fd >= 0 || !spool->parts->regular)
		return;
	spool->unsynced_fd = fcntl(spool->parts->fd, F_DUPFD_CLOEXEC, 0);
	pthread_cond_signal(&spool->unsynced);
}

static void *write_forever(void *argument)
{
	struct spool *spool = argument;

	raise_priority(1500 * US, 10 * MS);
	pthread_mutex_lock(&spool->lock);
	for (;;) {
		struct block *block = spool->queue;
		int error;

		if (!block) {
			pthread_cond_wait(&spool->added, &spool->lock);
			continue;
		}
		pthread_mutex_unlock(&spool->lock);
		error = parts_write(spool->parts, block);
		pthread_mutex_lock(&spool->lock);
		spool->status.error = error;
		if (error)
			spool->status.dropped_facts += block->facts;
		else if (block->eventful)
			ask_for_sync(spool);
		DL_DELETE(spool->queue, block);
		spool->queued_bytes -= memory_of(block);
		spool->urgent_blocks -= block->urgent;
		block_free(block);
		pthread_cond_broadcast(&spool->written);
	}
	return NULL;
}

/* Against a power cut. It can take long, so it must not stand between an alarm and its write. */
static void *sync_forever(void *argument)
{
	struct spool *spool = argument;

	pthread_setschedparam(pthread_self(), SCHED_OTHER, &(struct sched_param){ 0 });
	pthread_mutex_lock(&spool->lock);
	for (;;) {
		int fd = spool->unsynced_fd;

		if (fd < 0) {
			pthread_cond_wait(&spool->unsynced, &spool->lock);
			continue;
		}
		spool->unsynced_fd = -1;
		spool->syncing = true;
		pthread_mutex_unlock(&spool->lock);
		fdatasync(fd);
		close(fd);
		pthread_mutex_lock(&spool->lock);
		spool->syncing = false;
		pthread_cond_broadcast(&spool->written);
	}
	return NULL;
}

/* It is never freed: its threads may be stuck on the disk until the process ends. */
struct spool *spool_open(struct parts *parts)
{
	struct spool *spool = allocate(sizeof(*spool));
	pthread_mutexattr_t inherit;

	*spool = (struct spool){ .parts = parts,
				 .added = PTHREAD_COND_INITIALIZER,
				 .written = PTHREAD_COND_INITIALIZER,
				 .unsynced = PTHREAD_COND_INITIALIZER,
				 .unsynced_fd = -1 };
	pthread_mutexattr_init(&inherit);
	pthread_mutexattr_setprotocol(&inherit, PTHREAD_PRIO_INHERIT);
	pthread_mutex_init(&spool->lock, &inherit);
	errno = start_urgent_thread(write_forever, spool)
			?: start_urgent_thread(sync_forever, spool);
	return errno ? NULL : spool;
}

struct spool_status spool_status(struct spool *spool)
{
	struct spool_status status;

	pthread_mutex_lock(&spool->lock);
	status = spool->status;
	status.backed_up = !has_room(spool, QUEUE_BYTES / 4, false);
	pthread_mutex_unlock(&spool->lock);
	return status;
}

static bool await_write(struct spool *spool, uint64_t until_ns)
{
	struct timespec until = { (time_t)(until_ns / SECOND), (long)(until_ns % SECOND) };

	return !pthread_cond_clockwait(&spool->written, &spool->lock, CLOCK_MONOTONIC, &until);
}

void spool_await_urgent(struct spool *spool)
{
	pthread_mutex_lock(&spool->lock);
	while (spool->urgent_blocks && await_write(spool, spool->urgent_until_ns))
		;
	pthread_mutex_unlock(&spool->lock);
}

bool spool_drain(struct spool *spool)
{
	bool drained;

	pthread_mutex_lock(&spool->lock);
	while ((spool->queue || spool->syncing || spool->unsynced_fd >= 0) &&
	       await_write(spool, monotonic_ns() + DRAIN_PATIENCE_NS))
		;
	drained = !spool->queue;
	for (const struct block *block = spool->queue; block; block = block->next)
		spool->status.dropped_facts += block->facts;
	pthread_mutex_unlock(&spool->lock);
	return drained;
}
