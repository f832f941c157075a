// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "meter.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Short enough that most batches see no timer tick, long enough to fill a page of ftrace's. */
#define BATCH_ROUNDS 32
#define WARM_UP_BATCHES 2
#define MAX_BATCHES 1000
#define TRACE_MARKER "/sys/kernel/tracing/trace_marker"

struct meter *meter_new(const char *name, long batches, bool slices)
{
	struct meter *meter = shared_alloc(sizeof(*meter));

	MUST(batches > 0 && batches <= MAX_BATCHES);
	*meter = (struct meter){ .batches = batches,
				 .slices = slices,
				 .start = gate_new(),
				 .done = gate_new(),
				 .served = gate_new() };
	snprintf(meter->name, sizeof(meter->name), "%s", name);
	return meter;
}

static void note_field(const struct meter *meter, const char *field, int64_t value)
{
	char key[64];

	snprintf(key, sizeof(key), "%s.%s", meter->name, field);
	note(key, value);
}

static int64_t context_switches(void)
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

/* The profiler counts round trips by this symbol. */
__attribute__((noinline)) static void count_round_trip(void)
{
	__asm__ volatile("");
}

static int64_t time_batch(void (*round_trip)(void *), void *arg)
{
	int64_t start_ns = now_ns();

	for (int i = 0; i < BATCH_ROUNDS; i++) {
		count_round_trip();
		round_trip(arg);
	}
	return now_ns() - start_ns;
}

static int compare_times(const void *left, const void *right)
{
	int64_t a = *(const int64_t *)left, b = *(const int64_t *)right;

	return (a > b) - (a < b);
}

void meter_measure(struct meter *meter, void (*round_trip)(void *), void *arg)
{
	int64_t batch_ns[MAX_BATCHES], switches;
	long rounds = meter->batches * BATCH_ROUNDS;

	gate_pass(meter->start);
	for (int i = 0; i < WARM_UP_BATCHES; i++)
		time_batch(round_trip, arg);
	switches = context_switches();
	for (long i = 0; i < meter->batches; i++)
		batch_ns[i] = time_batch(round_trip, arg);
	switches = context_switches() - switches;

	qsort(batch_ns, meter->batches, sizeof(*batch_ns), compare_times);
	note_field(meter, "ns", batch_ns[meter->batches / 2]);
	note_field(meter, "rounds", BATCH_ROUNDS);
	note_field(meter, "switches", switches * 1000 / rounds);
	gate_open(meter->done);
}

void meter_run(struct meter *meter)
{
	gate_open(meter->start);
	gate_pass(meter->done);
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
