// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/tracer.h"

#include <stdio.h>
#include <utlist.h>

#include "anrsnoop.skel.h"
#include "kernel/support.h"
#include "source/chains.h"
#include "source/channels.h"
#include "source/counters.h"
#include "source/device.h"
#include "source/missed_events.h"
#include "source/names.h"
#include "source/proc_read.h"
#include "source/threads.h"
#include "util/buffer.h"
#include "util/system.h"

#define LONGEST_SWEEP_GAP_NS (250 * MS)
#define SHORTEST_SWEEP_GAP_NS (2 * MS)
#define SHORTEST_SAMPLE_GAP_NS (5 * MS)
#define SEARCH_GAP_NS (2 * MS)
#define DEVICE_GAP_NS (40 * MS)
#define NEAR_ALARM_NS (20 * MS)
#define LONGEST_YIELD_NS (100 * MS)
#define CLOCK_JUMP_NS (20 * MS)
/* In a storm the ring never runs dry, and alarms must not wait for that. */
#define DRAIN_NS (4 * MS)

struct tracer {
	struct source source;
	struct ring_buffer *ring;
	struct socket_owners *owners;
	struct chains *chains;
	struct job *device_reader;
	struct counters counters;
	uint64_t sweep_gap_ns;
	uint64_t slow_ns; /* the age from which a sweep reports a wait */

	uint64_t next_sweep_ns;
	uint64_t next_sample_ns;
	uint64_t next_device_ns;
	uint64_t realtime_offset_ns;
	uint64_t drain_until_ns;
	bool was_stalled;
	size_t unsampled;	/* waits for whose thread there was no room */
	uint64_t read_until_ns; /* every record from before has been handled */
	uint64_t swept_ns;	/* the end of the last whole sweep */
	bool finishing;
};

static int handle_record(void *context, void *data, size_t size)
{
	struct tracer *tracer = context;
	const struct record *record = data;

	tracer->read_until_ns = record->ts_ns;
	sleep_interrupt(&tracer->source.sleep);
	switch (record->type) {
	case RECORD_INPUT_DONE:
		handle_input_done(&tracer->source, data);
		break;
	case RECORD_CALL_DONE:
		handle_call_done(&tracer->source, data);
		break;
	case RECORD_LOOPER_DONE:
		handle_looper_done(&tracer->source, data);
		break;
	case RECORD_CPU_SAMPLE:
		handle_cpu_sample(&tracer->source, data);
		break;
	case RECORD_WAKE:
	case RECORD_TIMEOUT:
		handle_wake(tracer->chains, &tracer->source, data);
		break;
	default:
		FOR_PLUGINS(&tracer->source, record, &tracer->source, record, size);
	}
	return monotonic_ns() < tracer->drain_until_ns ? 0 : -EAGAIN;
}

struct tracer *tracer_open(const struct tracer_options *options, struct fact_sink *sink,
			   struct problem *problem)
{
	struct tracer *tracer = allocate(sizeof(*tracer));
	struct source *source = &tracer->source;
	uint64_t gap_ns = MIN(shortest_warning_ns(options->rules) / 4, LONGEST_SWEEP_GAP_NS);
	struct settings settings = { .looper = options->looper,
				     .histograms = options->histograms,
				     .stacks = options->stacks };

	tracer->sweep_gap_ns = MAX(gap_ns, SHORTEST_SWEEP_GAP_NS);
	tracer->next_sample_ns = NEVER;
	tracer->owners = socket_owners_new();
	tracer->chains = chains_new();
	source->names = names_new();
	source->sink = sink;
	source->rules = options->rules;
	source->no_paths = options->no_paths;
	tracer->slow_ns = source->slow_ns = gap_ns * 2 / 5;

	/* Whatever a sweep has reported must be seen to end. */
	settings.report_ns = MIN(options->rules->min_ns, source->slow_ns);
	/* A schedstat's past must reach back to the start of a wait that a sweep has just found. */
	settings.checkpoint_ns =
		(source->slow_ns + tracer->sweep_gap_ns) / (SCHEDSTAT_CHECKPOINTS - 3);
	if (!probes_open(&source->probes, settings, options->probes, problem)) {
		tracer->ring = ring_buffer__new(bpf_map__fd(source->probes.bpf->maps.records),
						handle_record, tracer, NULL);
		if (!tracer->ring)
			problem_set(problem, "cannot map the ring buffer", "free some memory", "%s",
				    strerror(errno));
	}
	if (!tracer->ring) {
		tracer_close(tracer);
		return NULL;
	}
	source->sleep = (struct sleep){ .wake_wanted = &source->probes.bpf->bss->wake_wanted,
					.pass = options->pass };
	watch_running_apps(source);
	proc_read_start();
	tracer->device_reader = device_reader_new();
	return tracer;
}

void tracer_close(struct tracer *tracer)
{
	struct plugin *plugin, *next;

	if (!tracer)
		return;
	LL_FOREACH_SAFE(tracer->source.plugins, plugin, next) {
		if (plugin->close)
			plugin->close(plugin);
	}
	ring_buffer__free(tracer->ring);
	probes_close(&tracer->source.probes);
	names_free(tracer->source.names);
	chains_free(tracer->chains);
	job_free(tracer->device_reader);
	free(tracer);
}

struct source *tracer_source(struct tracer *tracer)
{
	return &tracer->source;
}

void tracer_add_plugin(struct tracer *tracer, struct plugin *plugin)
{
	LL_APPEND(tracer->source.plugins, plugin);
}

void tracer_handle_line(struct tracer *tracer, const struct line *line)
{
	FOR_PLUGINS(&tracer->source, line, line);
}

int tracer_fd(const struct tracer *tracer)
{
	return bpf_map__fd(tracer->source.probes.bpf->maps.records);
}

void tracer_emit_ready(struct tracer *tracer, uint32_t android)
{
	struct buffer names = { 0 };

	struct fact fact;

	for (int probe = 0; probe < PROBE_COUNT; probe++) {
		if (tracer->source.probes.status[probe].attached)
			buffer_printf(&names, "%s%s", names.length ? " " : "", probe_name(probe));
	}
	if (tracer->source.probes.binder == BINDER_TRACEFS &&
	    tracer->source.probes.status[PROBE_BINDER].attached)
		buffer_puts(&names, " binder_tracefs");
	tracer->source.now_ns = monotonic_ns();
	fact_init(&fact, FACT_READY, tracer->source.now_ns);
	fact.ready.android = android;
	fact.ready.realtime_offset_ns = tracer->realtime_offset_ns = realtime_offset_ns();
	COPY_TEXT(fact.ready.version, VERSION);
	COPY_TEXT(fact.ready.kernel, kernel_names().release);
	COPY_TEXT(fact.ready.probes, buffer_text(&names));
	buffer_free(&names);
	source_emit(&tracer->source, &fact);
}

/* Returns whether the ring is empty. */
static bool drain(struct tracer *tracer, uint64_t until_ns)
{
	tracer->drain_until_ns = until_ns;
	return ring_buffer__consume(tracer->ring) >= 0;
}

static void emit_bare(struct source *source, enum fact_type type)
{
	struct fact fact;

	fact_init(&fact, type, source->now_ns);
	source_emit(source, &fact);
}

static void follow_time_of_day(struct tracer *tracer)
{
	uint64_t offset_ns = realtime_offset_ns();
	struct fact fact;

	if (llabs((int64_t)(offset_ns - tracer->realtime_offset_ns)) < (int64_t)CLOCK_JUMP_NS)
		return;
	fact_init(&fact, FACT_TIME_OF_DAY, tracer->source.now_ns);
	fact.realtime_offset_ns = tracer->realtime_offset_ns = offset_ns;
	source_emit(&tracer->source, &fact);
}

/* Uneven gaps, so that the samples cannot fall into step with a periodic workload. */
static uint64_t sample_gap_ns(const struct tracer *tracer)
{
	uint64_t mean_ns = MAX(tracer->sweep_gap_ns / 10, SHORTEST_SAMPLE_GAP_NS);

	return mean_ns / 2 + (tracer->source.now_ns * 0x9e3779b97f4a7c15ULL >> 32) % mean_ns;
}

static void sample_stalls(struct tracer *tracer, const struct core *core)
{
	struct source *source = &tracer->source;
	struct stalled_thread stalled[MAX_STALLED_THREADS];
	size_t count = 0, unsampled = 0;
	bool urgent = false, read_device;

	if (source->probes.settings.verdicts)
		count = core_stalled_threads(core, source->now_ns, stalled, ARRAY_SIZE(stalled),
					     &unsampled);
	emit_loss(source, "verdict", saturating_sub(unsampled, tracer->unsampled));
	tracer->unsampled = unsampled;
	for (size_t i = 0; i < count; i++)
		urgent |= stalled[i].urgent;
	read_device = count && source->now_ns >= tracer->next_device_ns;
	sample_device(tracer->device_reader, source, read_device);
	if (read_device)
		tracer->next_device_ns =
			source->now_ns + MIN(DEVICE_GAP_NS, tracer->sweep_gap_ns / 2);
	if (count || tracer->was_stalled)
		sample_chains(tracer->chains, source, stalled, count);
	chains_switch_probes(tracer->chains, source, urgent);
	tracer->was_stalled = count;
	tracer->next_sample_ns = urgent ? monotonic_ns() + sample_gap_ns(tracer) : NEVER;
}

static void emit_open_waits(struct tracer *tracer, uint64_t least_age_ns)
{
	struct source *source = &tracer->source;

	source->slow_ns = least_age_ns;
	count_missed_events(source);
	sweep_channels(source, tracer->owners);
	sweep_threads(source);
	FOR_PLUGINS(source, sweep, source);
}

static void sweep(struct tracer *tracer, const struct core *core)
{
	/* The end of a wait that is gone from the tables may still lie in the ring buffer. */
	bool behind = tracer->read_until_ns < tracer->swept_ns;

	emit_open_waits(tracer, tracer->slow_ns);
	if (!behind)
		tracer->swept_ns = monotonic_ns();
	sample_stalls(tracer, core);
	emit_bare(&tracer->source, behind ? FACT_DUE : FACT_SWEPT);
	sweep_counters(&tracer->source, &tracer->counters);
	tracer->next_sweep_ns = tracer->source.now_ns + sleep_next_gap_ns(&tracer->source.sleep,
									  tracer->source.now_ns,
									  tracer->sweep_gap_ns);
}

/* Reads only the waits that are old enough for an alarm, and leaves the rest for later. */
static void raise_alarms(struct tracer *tracer, const struct core *core)
{
	emit_open_waits(tracer, MAX(core_min_alarm_age_ns(core), tracer->slow_ns));
	emit_bare(&tracer->source, FACT_DUE);
	tracer->next_sweep_ns = MIN(tracer->next_sweep_ns, tracer->source.now_ns);
}

/* On a crowded device a sweep or a sample takes milliseconds, so it lets a near alarm go first. */
static uint64_t after_near_alarm(const struct tracer *tracer, uint64_t wanted_ns, uint64_t alarm_ns)
{
	uint64_t start_ns = MAX(wanted_ns, tracer->source.now_ns);

	if (wanted_ns == NEVER || saturating_sub(alarm_ns, start_ns) > NEAR_ALARM_NS)
		return wanted_ns;
	return wanted_ns + MIN(LONGEST_YIELD_NS, tracer->sweep_gap_ns / 2);
}

uint64_t tracer_run(struct tracer *tracer, const struct core *core)
{
	struct source *source = &tracer->source;
	uint64_t now_ns = source->now_ns = monotonic_ns();
	uint64_t alarm_ns = core_next_alarm_ns(core), next_ns;
	bool drained;

	proc_read_begin_pass(alarm_ns);
	follow_time_of_day(tracer);
	drained = drain(tracer, now_ns + (tracer->finishing ? SECOND : DRAIN_NS));
	if (drained)
		tracer->read_until_ns = now_ns;
	if (!sleep_goes_on(&source->sleep))
		tracer->next_sweep_ns = MIN(tracer->next_sweep_ns, now_ns + tracer->sweep_gap_ns);
	if (now_ns >= after_near_alarm(tracer, tracer->next_sweep_ns, alarm_ns))
		sweep(tracer, core);
	else if (now_ns >= alarm_ns)
		raise_alarms(tracer, core);
	else if (now_ns >= after_near_alarm(tracer, tracer->next_sample_ns, alarm_ns))
		sample_stalls(tracer, core);
	if (socket_owners_busy(tracer->owners) && socket_owners_step(tracer->owners, source))
		tracer->next_sweep_ns = MIN(tracer->next_sweep_ns, now_ns);
	if (!drained)
		return now_ns;
	alarm_ns = core_next_alarm_ns(core);
	next_ns = MIN(alarm_ns,
		      after_near_alarm(tracer, MIN(tracer->next_sweep_ns, tracer->next_sample_ns),
				       alarm_ns));
	return socket_owners_busy(tracer->owners) ? MIN(next_ns, monotonic_ns() + SEARCH_GAP_NS)
						  : next_ns;
}

void tracer_sweep_next(struct tracer *tracer, bool last)
{
	tracer->next_sweep_ns = 0;
	tracer->finishing = last;
}

void tracer_await(struct tracer *tracer, uint64_t until_ns)
{
	FOR_PLUGINS(&tracer->source, await, &tracer->source, until_ns);
}
