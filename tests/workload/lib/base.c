// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "base.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

#define ARENA_BYTES (64u << 20)
#define THREAD_STACK_BYTES (128u << 10)

static struct arena {
	atomic_size_t used;
	atomic_bool failed;
	_Alignas(16) char bytes[ARENA_BYTES];
} *arena;

void die(const char *format, ...)
{
	char message[512];
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	fprintf(stderr, "workload: pid %d: %s\n", getpid(), message);
	if (arena)
		arena->failed = true;
	_exit(1);
}

bool somebody_died(void)
{
	return arena->failed;
}

int64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

void sleep_ms(int64_t ms)
{
	struct timespec left = { ms / 1000, ms % 1000 * NS_PER_MS };

	while (ms > 0 && nanosleep(&left, &left) && errno == EINTR)
		;
}

void sleep_forever(void)
{
	for (;;)
		pause();
}

void spin_ms(int64_t ms)
{
	int64_t end_ns = now_ns() + ms * NS_PER_MS;

	/* Reading the clock is slow to emulate, while the emulator only counts a nop. */
	while (now_ns() < end_ns)
		for (int i = 0; i < 50; i++)
			__asm__ volatile(".rept 400\n nop\n .endr");
}

struct thread_start {
	char name[16];
	void (*body)(void *);
	void *arg;
};

static void *thread_main(void *opaque)
{
	struct thread_start start = *(struct thread_start *)opaque;

	free(opaque);
	prctl(PR_SET_NAME, start.name);
	start.body(start.arg);
	return NULL;
}

pthread_t start_thread(const char *name, void (*body)(void *), void *arg)
{
	struct thread_start *start = malloc(sizeof(*start));
	pthread_attr_t attributes;
	pthread_t thread;

	MUST(start);
	*start = (struct thread_start){ .body = body, .arg = arg };
	snprintf(start->name, sizeof(start->name), "%s", name);
	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, THREAD_STACK_BYTES);
	errno = pthread_create(&thread, &attributes, thread_main, start);
	MUST(errno == 0);
	pthread_attr_destroy(&attributes);
	return thread;
}

void join_thread(pthread_t thread)
{
	MUST(pthread_join(thread, NULL) == 0);
}

void shared_init(void)
{
	void *memory = mmap(NULL, sizeof(*arena), PROT_READ | PROT_WRITE,
			    MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	MUST(memory != MAP_FAILED);
	arena = memory;
}

void *shared_alloc(size_t size)
{
	size_t offset = atomic_fetch_add(&arena->used, (size + 15) & ~(size_t)15);

	MUST(offset + size <= ARENA_BYTES);
	return arena->bytes + offset;
}

sem_t *gate_new(void)
{
	sem_t *gate = shared_alloc(sizeof(*gate));

	MUST(sem_init(gate, 1, 0) == 0);
	return gate;
}

void gate_open(sem_t *gate)
{
	sem_post(gate);
}

void gate_pass(sem_t *gate)
{
	while (sem_wait(gate))
		MUST(errno == EINTR);
}

void write_number(const char *path, long number)
{
	int fd = open(path, O_WRONLY | O_CLOEXEC);

	MUST(fd >= 0 && dprintf(fd, "%ld\n", number) > 0);
	close(fd);
}

int64_t run_delay_ns(pid_t tid)
{
	int64_t delay_ns = -1;
	char text[64];
	FILE *file;

	snprintf(text, sizeof(text), "/proc/%d/schedstat", tid);
	file = fopen(text, "re");
	if (!file)
		return -1;
	if (fgets(text, sizeof(text), file))
		delay_ns = strtoll(strchr(text, ' '), NULL, 10);
	fclose(file);
	return delay_ns;
}
