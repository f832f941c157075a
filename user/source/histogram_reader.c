// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/histogram_reader.h"

#include <sys/mman.h>

#include "anrsnoop.skel.h"
#include "series.h"
#include "source/names.h"
#include "util/log.h"
#include "util/system.h"

#define STEP_NS MS
#define STEP_GAP_NS (4 * MS)
/* A probe that found a series just before it was retired may still be counting in it. */
#define RETIRED_NS (200 * MS)
/* Once the table is half full, a series without waits gives its room back after this long. */
#define IDLE_NS (5 * SECOND)
/* A dead process's slot, and with it its name, goes a second after its exit. */
#define OVERDUE_NS (500 * MS)
#define TAKE_TRIES 4

#define TAKE(counter) __atomic_exchange_n(&(counter), 0, __ATOMIC_ACQ_REL)
#define TABLE_BYTES (MAX_SERIES * sizeof(struct series_slot))

struct series_state {
	uint64_t active_ns;
	uint64_t retired_ns;
	bool had_waits; /* at the last visit */
};

struct histogram_reader {
	struct plugin plugin;
	struct source *source;
	const struct loop *loop;
	uint64_t period_ns;
	struct series_slot *slots;
	struct timer step;
	struct flush_request *request;
	uint32_t cursor;   /* 0 between rounds */
	uint64_t round_ns; /* when the last one began */
	struct series_state states[MAX_SERIES];
};

/* Returns whether there was anything to take. */
static bool take_counters(struct series_slot *slot, struct histogram_fact *fact)
{
	bool counted = false;

	/* A wait that ends meanwhile should have its count, sum and maximum in the same fact. */
	for (int try = 0; try == 0 || (try < TAKE_TRIES && SHARED(slot->sum_ns)); try++) {
		uint64_t max_ns;

		fact->sum_ns += TAKE(slot->sum_ns);
		for (int i = 0; i < BUCKET_COUNT; i++) {
			if (__atomic_load_n(&slot->buckets[i], __ATOMIC_RELAXED)) {
				fact->buckets[i] += TAKE(slot->buckets[i]);
				counted = true;
			}
		}
		max_ns = TAKE(slot->max_ns);
		fact->max_ns = MAX(fact->max_ns, max_ns);
	}
	return counted || fact->sum_ns;
}

static bool emit_series(struct source *source, struct series_slot *slot)
{
	const struct series_id *id = &slot->id;
	struct fact fact;

	fact_init(&fact, FACT_HISTOGRAM, source->now_ns);
	if (!take_counters(slot, &fact.histogram))
		return false;
	fact.histogram.kind = id->kind;
	fact.histogram.other = id->other;
	name_process(source, slot->pid, id->process, &fact.histogram.process);
	if (id->kind == KIND_INPUT)
		fact.histogram.input_type = id->detail;
	if (id->kind == KIND_BINDER && !id->other)
		name_call(source, id->interface_id, id->detail, &fact.histogram.call);
	source_emit(source, &fact);
	return true;
}

/* When the series's process exited: NEVER while it lives, and 0 if its slot has gone too. */
static uint64_t exit_ns_of(const struct source *source, const struct series_slot *slot)
{
	const struct process_slot *process = &source->probes.processes[slot->id.process];

	if (!slot->id.process)
		return NEVER;
	return process->pid == slot->pid && slot->pid ? SHARED(process->exit_ns) ?: NEVER : 0;
}

static void free_series(struct histogram_reader *reader, struct source *source, uint32_t index)
{
	const struct probes_bpf *bpf = source->probes.bpf;

	reader->states[index] = (struct series_state){ 0 };
	reader->slots[index].live = false;
	probes_use_map(bpf, FREE_SERIES, index);
	__atomic_fetch_sub(&bpf->bss->series_in_use, 1, __ATOMIC_RELAXED);
}

/* Returns false if there was nothing to do, which takes no time worth measuring. */
static bool visit(struct histogram_reader *reader, struct source *source, uint32_t index)
{
	struct series_state *state = &reader->states[index];
	struct series_slot *slot = &reader->slots[index];
	const struct probes_bpf *bpf = source->probes.bpf;
	/* On arm64 a count can become visible after its sum, hence the second read. */
	bool active = SHARED(slot->sum_ns) || state->had_waits || state->retired_ns;
	bool idle;

	state->had_waits = active && emit_series(source, slot);
	if (state->had_waits || !state->active_ns)
		state->active_ns = source->now_ns;
	if (state->retired_ns) {
		if (monotonic_ns() > state->retired_ns + RETIRED_NS)
			free_series(reader, source, index);
		return true;
	}
	idle = source->now_ns > state->active_ns + IDLE_NS &&
	       SHARED(bpf->bss->series_in_use) > CROWDED_SERIES / 2;
	if (index < FIRST_FREE_SERIES || !(idle || exit_ns_of(source, slot) != NEVER))
		return active;
	probes_use_map(bpf, RETIRE_SERIES, index);
	state->retired_ns = monotonic_ns();
	return true;
}

static bool is_used(const struct histogram_reader *reader, uint32_t index)
{
	return index < MAX_SERIES && reader->slots[index].used;
}

static void continue_round(struct histogram_reader *reader, struct source *source,
			   uint64_t until_ns)
{
	while (is_used(reader, reader->cursor)) {
		uint32_t index = reader->cursor++;

		if (SHARED(reader->slots[index].live) && visit(reader, source, index) &&
		    monotonic_ns() > until_ns) {
			timer_set(&reader->step, monotonic_ns() + STEP_GAP_NS);
			return;
		}
	}
	reader->cursor = 0;
}

static void start_round(struct histogram_reader *reader, const struct source *source)
{
	reader->cursor = 1;
	reader->round_ns = source->now_ns;
}

static void on_step(struct timer *timer)
{
	struct histogram_reader *reader = CONTAINER_OF(timer, struct histogram_reader, step);
	struct source *source = reader->source;
	struct flush_request *request = reader->request;

	source->now_ns = monotonic_ns();
	continue_round(reader, source, source->now_ns + STEP_NS);
	if (!reader->cursor && request) {
		reader->request = NULL;
		request->done(request);
	}
}

static bool has_dead_process(const struct source *source)
{
	const struct process_slot *processes = source->probes.processes;

	for (uint32_t i = 1; i < MAX_PROCESSES && processes[i].used; i++) {
		if (processes[i].exit_ns)
			return true;
	}
	return false;
}

/* Runs before the sweep that frees a process's slot, however long anrsnoop was held up. */
static void retire_overdue(struct histogram_reader *reader, struct source *source)
{
	for (uint32_t i = FIRST_FREE_SERIES; is_used(reader, i); i++) {
		const struct series_slot *slot = &reader->slots[i];

		if (SHARED(slot->live) && !reader->states[i].retired_ns &&
		    saturating_sub(source->now_ns, exit_ns_of(source, slot)) > OVERDUE_NS)
			visit(reader, source, i);
	}
}

static void sweep(struct plugin *plugin, struct source *source)
{
	struct histogram_reader *reader = CONTAINER_OF(plugin, struct histogram_reader, plugin);
	bool deaths = has_dead_process(source);

	if (reader->loop->stopping) {
		start_round(reader, source);
		continue_round(reader, source, NEVER);
		return;
	}
	if (deaths)
		retire_overdue(reader, source);
	if (reader->cursor ||
	    source->now_ns < reader->round_ns + (deaths ? RETIRED_NS : reader->period_ns))
		return;
	/* As a step of its own, it comes after this sweep's alarms. */
	start_round(reader, source);
	timer_set(&reader->step, source->now_ns);
}

void histograms_flush(struct histogram_reader *reader, struct flush_request *request)
{
	reader->request = request;
	start_round(reader, reader->source);
	timer_set(&reader->step, reader->source->now_ns);
}

static void close_reader(struct plugin *plugin)
{
	struct histogram_reader *reader = CONTAINER_OF(plugin, struct histogram_reader, plugin);

	if (reader->slots != MAP_FAILED)
		munmap(reader->slots, TABLE_BYTES);
	timer_close(&reader->step);
	free(reader);
}

static void label_others(struct series_slot *slots)
{
	for (uint32_t kind = 0; kind < KERNEL_KINDS; kind++) {
		slots[1 + kind].id = (struct series_id){ .kind = kind, .other = true };
		slots[1 + kind].used = slots[1 + kind].live = true;
	}
}

struct histogram_reader *histogram_reader_open(struct source *source, struct loop *loop,
					       uint64_t period_ns)
{
	struct histogram_reader *reader = allocate(sizeof(*reader));

	reader->plugin = (struct plugin){ .sweep = sweep, .close = close_reader };
	reader->source = source;
	reader->loop = loop;
	reader->period_ns = period_ns;
	reader->slots = mmap(NULL, TABLE_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED,
			     bpf_map__fd(source->probes.bpf->maps.series), 0);
	if (reader->slots == MAP_FAILED || timer_open(&reader->step, loop, on_step)) {
		log_error("cannot read the kernel's histograms",
			  "free some memory, or raise `ulimit -n`", "%s", strerror(errno));
		close_reader(&reader->plugin);
		return NULL;
	}
	label_others(reader->slots);
	return reader;
}

struct plugin *histogram_reader_plugin(struct histogram_reader *reader)
{
	return &reader->plugin;
}
