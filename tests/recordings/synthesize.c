// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * For `make bench-report`: records a made-up run with --min 0, through the product's own writer.
 * 50 apps make 2000 waits a second, and one of them stalls for 6 s in every 10.
 */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "recording/rotation.h"

#define APPS 50
#define METHODS 8
#define WAIT_GAP_NS (500 * US)
#define SAMPLE_GAP_NS (25 * MS)
#define SWEEP_GAP_NS (250 * MS)
#define STALL_GAP_NS (10 * SECOND)
#define STALL_NS (6 * SECOND)

static struct rotation rotation;
static struct recorder recorder;
static struct process apps[APPS];
static const struct process server = { 900, 1000, "system_server" };
/* An app's input events come after its methods. */
static struct histogram_fact series[APPS][METHODS + 1];
static uint64_t now_ns = STALL_GAP_NS, serial;
static struct fact fact;

static void write_block(struct block_sink *sink, struct block *block)
{
	int error = rotation_write(&rotation, block);

	(void)sink;
	block_free(block);
	if (error) {
		(void)fprintf(stderr, "synthesize: %s: %s\n", rotation.path, strerror(error));
		exit(1);
	}
}

static void emit_bare(enum fact_type type)
{
	fact_init(&fact, type, now_ns);
	recorder_handle_fact(&recorder, &fact);
}

static void describe_wait(struct wait *wait, uint32_t app, uint32_t method, uint64_t start_ns)
{
	*wait = (struct wait){ { method < METHODS ? KIND_BINDER : KIND_INPUT, apps[app].pid,
				 ++serial },
			       start_ns,
			       .process = apps[app],
			       .tid = apps[app].pid };
	if (method < METHODS)
		wait->binder =
			(struct binder_wait){ start_ns + random() % 40000, server,
					      901 + random() % 31, series[app][method].call };
	else
		wait->input =
			(struct input_wait){ .seq = serial, .type = INPUT_MOTION, .queue = 1 };
}

static void end_wait(const struct wait *wait, struct histogram_fact *histogram)
{
	uint64_t latency_ns = now_ns - wait->start_ns;

	fact_init(&fact, FACT_DONE, now_ns);
	fact.wait = *wait;
	fact.end.end_ns = now_ns;
	recorder_handle_fact(&recorder, &fact);
	histogram->buckets[bucket_of(latency_ns)]++;
	histogram->sum_ns += latency_ns;
	histogram->max_ns = MAX(histogram->max_ns, latency_ns);
}

static void emit_counts(struct histogram_fact *histogram)
{
	fact_init(&fact, FACT_COUNT, now_ns);
	fact.count = (struct count_fact){ histogram->process, .kind = histogram->kind };
	for (size_t i = 0; i < BUCKET_COUNT; i++)
		fact.count.count += histogram->buckets[i];
	if (!fact.count.count)
		return;
	recorder_handle_fact(&recorder, &fact);
	fact_init(&fact, FACT_HISTOGRAM, now_ns);
	fact.histogram = *histogram;
	recorder_handle_fact(&recorder, &fact);
	memset(histogram->buckets, 0, sizeof(histogram->buckets));
	histogram->sum_ns = histogram->max_ns = 0;
}

static void emit_all_counts(void)
{
	for (size_t app = 0; app < APPS; app++) {
		for (size_t method = 0; method <= METHODS; method++)
			emit_counts(&series[app][method]);
	}
}

static void sample_at(const struct wait *stall)
{
	fact_init(&fact, FACT_SCHEDSTAT, now_ns);
	fact.schedstat = (struct schedstat_fact){ stall->tid, { now_ns, { [PART_IO] = now_ns } } };
	recorder_handle_fact(&recorder, &fact);
	fact_init(&fact, FACT_THREAD, now_ns);
	fact.thread.view.thread = (struct thread){ stall->process, stall->tid, "main" };
	fact.thread.view.state = STATE_IO;
	fact.thread.part = PART_IO;
	recorder_handle_fact(&recorder, &fact);
	emit_bare(FACT_SAMPLED);
}

/* Returns whether a wait has ended. */
static bool go_on_stalling(void)
{
	static struct wait stall;
	uint64_t age_ns = now_ns % STALL_GAP_NS;
	uint32_t app = now_ns / STALL_GAP_NS % 5;

	if (!age_ns) {
		describe_wait(&stall, app, METHODS, now_ns);
		stall.key.owner = 1;
	} else if (age_ns < STALL_NS && now_ns % SWEEP_GAP_NS == 0) {
		fact_init(&fact, FACT_OPEN, now_ns);
		fact.wait = stall;
		recorder_handle_fact(&recorder, &fact);
	} else if (age_ns == STALL_NS) {
		end_wait(&stall, &series[app][METHODS]);
	}
	if (age_ns <= STALL_NS && now_ns % SAMPLE_GAP_NS == 0)
		sample_at(&stall);
	return age_ns == STALL_NS;
}

static void play(uint64_t waits)
{
	for (; waits; waits--, now_ns += WAIT_GAP_NS) {
		uint32_t app = random() % APPS, method = random() % (METHODS + 1);
		uint64_t latency_ns = (50 * US + random() % (50 * US)) << random() % 8;
		struct wait wait;

		if (!go_on_stalling()) {
			describe_wait(&wait, app, method, now_ns - latency_ns);
			end_wait(&wait, &series[app][method]);
		}
		if (now_ns % SWEEP_GAP_NS == 0)
			emit_bare(FACT_SWEPT);
		if (now_ns % SECOND == 0)
			emit_all_counts();
	}
	emit_all_counts();
	emit_bare(FACT_STOP);
}

static void name_series(void)
{
	for (uint32_t app = 0; app < APPS; app++) {
		apps[app] = (struct process){ 2000 + app, .uid = FIRST_APP_UID + app };
		(void)snprintf(apps[app].name, NAME_BYTES, "com.example.vendor.app%u", app);
		for (uint32_t method = 0; method < METHODS; method++)
			series[app][method] = (struct histogram_fact){
				apps[app], KIND_BINDER,
				.call = { method + 1, "android.app.IActivityManager", "" }
			};
		series[app][METHODS] = (struct histogram_fact){ apps[app], KIND_INPUT,
								.input_type = INPUT_MOTION };
	}
}

int main(int argc, char **argv)
{
	struct block_sink sink = { write_block };

	if (argc != 3) {
		(void)fputs("usage: synthesize FILE WAITS\n", stderr);
		return 2;
	}
	if (rotation_open(&rotation, &(struct recording_options){ argv[1], .overwrite = true }))
		return 1;
	rotation.rules = default_rules();
	rotation.rules.min_ns = 0;
	rotation.ready.ts_ns = now_ns;
	rotation.ready.ready = (struct ready_fact){ .version = VERSION, .kernel = "none" };
	recorder = (struct recorder){ &rotation.rules, &sink, .block_bytes = BLOCK_BYTES };
	name_series();
	play(strtoull(argv[2], NULL, 10));
	recorder_finish(&recorder);
	rotation_close(&rotation);
	return 0;
}
