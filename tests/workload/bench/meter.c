// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "meter.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "../verdicts/plan.h" /* sleep_until() */
#include "profile_marks.h"

/* Short enough that most batches see no timer tick, long enough to fill a page of ftrace's. */
#define BATCH_ROUNDS 32
#define WARM_UP_ROUNDS 64
#define MAX_BATCHES 1000
#define TRACE_MARKER "/sys/kernel/tracing/trace_marker"

struct meter *meter_new(long batches)
{
	struct meter *meter = shared_alloc(sizeof(*meter));

	MUST(batches > 0 && batches <= MAX_BATCHES);
	*meter = (struct meter){ .batches = batches,
				 .batch_rounds = BATCH_ROUNDS,
				 .start = gate_new(),
				 .done = gate_new(),
				 .served = gate_new() };
	snprintf(meter->service, sizeof(meter->service), "meter@%p", meter);
	return meter;
}

static void note_field(const struct meter *meter, const char *field, int64_t value)
{
	char key[64];

	snprintf(key, sizeof(key), "%s.%s", meter->label, field);
	note(key, value);
}

int64_t context_switches(void)
{
	FILE *stat = fopen("/proc/stat", "re");
	int64_t count = -1;
	char line[4096];

	MUST(stat);
	while (count < 0 && fgets(line, sizeof(line), stat))
		if (!strncmp(line, "ctxt ", 5))
			count = strtoll(line + 5, NULL, 10);
	fclose(stat);
	return count;
}

static int64_t time_rounds(long rounds, void (*round_trip)(void *), void *arg)
{
	int64_t start_ns = now_ns();

	for (long i = 0; i < rounds; i++)
		round_trip(arg);
	return now_ns() - start_ns;
}

static int compare_times(const void *left, const void *right)
{
	int64_t a = *(const int64_t *)left, b = *(const int64_t *)right;

	return (a > b) - (a < b);
}

static long rival_progress(const struct meter *meter)
{
	return meter->rival ? meter->rival->progress : 0;
}

static void measure(struct meter *meter, void (*round_trip)(void *), void *arg)
{
	int64_t batch_ns[MAX_BATCHES], switches;
	long rounds = meter->batches * meter->batch_rounds, overlap = 0;

	time_rounds(WARM_UP_ROUNDS, round_trip, arg);
	switches = context_switches();
	PROFILE_MARK(PROFILE_BEGIN);
	for (long i = 0; i < meter->batches; i++) {
		long before = rival_progress(meter);

		batch_ns[i] = time_rounds(meter->batch_rounds, round_trip, arg);
		meter->progress++;
		overlap += rival_progress(meter) != before;
	}
	PROFILE_MARK(PROFILE_END);
	switches = context_switches() - switches;

	qsort(batch_ns, meter->batches, sizeof(*batch_ns), compare_times);
	note_field(meter, "ns", batch_ns[meter->batches / 2]);
	note_field(meter, "rounds", meter->batch_rounds);
	note_field(meter, "switches", switches * 1000 / rounds);
	note_field(meter, "overlap", overlap * 1000 / meter->batches);
}

static void keep_pace(const struct meter *meter, void (*round_trip)(void *), void *arg)
{
	for (long i = 0; i < meter->pace.batches; i++) {
		sleep_until(meter->pace.start_ns + i * meter->pace.period_ns);
		for (long round = 0; round < meter->batch_rounds; round++)
			round_trip(arg);
	}
}

static void rest(const struct meter *meter)
{
	int looper;

	/* Another thread's looper would be taken for that of its main thread. */
	if (gettid() != getpid())
		return;
	looper = epoll_create1(EPOLL_CLOEXEC);
	while (meter->resting)
		epoll_pwait(looper, &(struct epoll_event){ 0 }, 1, 1000, NULL);
	close(looper);
}

void meter_serve(struct meter *meter, void (*round_trip)(void *), void *arg)
{
	for (;;) {
		gate_pass(meter->start);
		if (meter->resting)
			rest(meter);
		else if (meter->pace.period_ns)
			keep_pace(meter, round_trip, arg);
		else
			measure(meter, round_trip, arg);
		gate_open(meter->done);
	}
}

void meter_start(struct meter *meter, const char *label)
{
	snprintf(meter->label, sizeof(meter->label), "%s", label);
	gate_open(meter->start);
}

void meter_await(struct meter *meter)
{
	gate_pass(meter->done);
}

void meter_run(struct meter *meter, const char *label)
{
	meter_start(meter, label);
	meter_await(meter);
}

/* As libcutils writes it, less the formatting: the peer is charged for the kernel's work alone. */
static void write_marker(char phase, const char *name)
{
	static __thread char text[256];
	static __thread int prefix, fd;
	size_t size = strlen(name);

	if (!prefix) {
		prefix = snprintf(text, sizeof(text), "B|%d|", getpid());
		fd = open(TRACE_MARKER, O_WRONLY | O_CLOEXEC);
	}
	text[0] = phase;
	memcpy(text + prefix, name, size + 1);
	MUST(write(fd, text, size ? prefix + size : prefix - 1u) > 0);
}

void slice_begin(const struct meter *meter, const char *name)
{
	if (meter->slices)
		write_marker('B', name);
}

void slice_end(const struct meter *meter)
{
	if (meter->slices)
		write_marker('E', "");
}

void forget_waits(void)
{
	uint32_t end = record_wait(NULL)->index;

	for (uint32_t i = 0; i < end; i++)
		recorded_wait(i)->kind = NULL;
}

void note_wait_counts(void)
{
	uint32_t end = record_wait(NULL)->index;
	int64_t input = 0, binder = 0;

	for (uint32_t i = 0; i < end; i++) {
		struct wait *wait = recorded_wait(i);

		if (wait->kind && wait->outcome)
			++*(strcmp(wait->kind, "input") ? &binder : &input);
		if (!wait->label)
			wait->kind = NULL;
	}
	note("waits.input", input);
	note("waits.binder", binder);
}
