// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Time, threads, failure, and memory that all processes of a scenario share. */
#ifndef WORKLOAD_BASE_H
#define WORKLOAD_BASE_H

#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#define NS_PER_MS 1000000LL
#define NS_PER_S 1000000000LL
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* Fails the whole scenario, from any process. */
__attribute__((noreturn, format(printf, 1, 2))) void die(const char *format, ...);
bool somebody_died(void);
#define MUST(condition) \
	((condition) ? (void)0 : die("%s:%d: %s (errno: %m)", __FILE__, __LINE__, #condition))

int64_t now_ns(void);
void sleep_ms(int64_t ms);
__attribute__((noreturn)) void sleep_forever(void);
/* Costs real time under emulation, unlike sleeping. */
void spin_ms(int64_t ms);
/* How long the thread has waited for a CPU, or -1 if it is gone. */
int64_t run_delay_ns(pid_t tid);
/* To a file of /proc or /sys. */
void write_number(const char *path, long number);

pthread_t start_thread(const char *name, void (*body)(void *), void *arg);
void join_thread(pthread_t thread);

void shared_init(void);
/* Zeroed, and at the same address in every process, whenever that was forked. */
void *shared_alloc(size_t size);

/* A semaphore that works across processes. */
sem_t *gate_new(void);
void gate_open(sem_t *gate);
void gate_pass(sem_t *gate);

#endif
