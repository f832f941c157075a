// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/histogram_reader.h"

#include <bpf/bpf.h>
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

struct harvester {
	struct plugin plugin;
	struct source *source;
	const struct loop *loop;
	uint64_t period_ns;
	struct series_slot *slots;
	struct timer step;
	struct harvest_request *request;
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

static bool tell_series(struct source *source, struct series_slot *slot)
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
	source_tell(source, &fact);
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

static void free_series(struct harvester *harvester, struct source *source, uint32_t index)
{
	const struct probes_bpf *bpf = source->probes.bpf;

	harvester->states[index] = (struct series_state){ 0 };
	harvester->slots[index].live = false;
	bpf_map_update_elem(bpf_map__fd(bpf->maps.free_series), NULL, &index, BPF_ANY);
	__atomic_fetch_sub(&bpf->bss->series_in_use, 1, __ATOMIC_RELAXED);
}

/* Returns false if there was nothing to do, which takes no time worth measuring. */
static bool visit(struct harvester *harvester, struct source *source, uint32_t index)
{
	struct series_state *state = &harvester->states[index];
	struct series_slot *slot = &harvester->slots[index];
	const struct probes_bpf *bpf = source->probes.bpf;
	/* On arm64 a count can become visible after its sum, hence the second look. */
	bool look = SHARED(slot->sum_ns) || state->had_waits || state->retired_ns;
	bool idle;

	state->had_waits = look && tell_series(source, slot);
	if (state->had_waits || !state->active_ns)
		state->active_ns = source->now_ns;
	if (state->retired_ns) {
		if (monotonic_ns() > state->retired_ns + RETIRED_NS)
			free_series(harvester, source, index);
		return true;
	}
	idle = source->now_ns > state->active_ns + IDLE_NS &&
	       SHARED(bpf->bss->series_in_use) > CROWDED_SERIES / 2;
	if (index < FIRST_FREE_SERIES || !(idle || exit_ns_of(source, slot) != NEVER))
		return look;
	bpf_map_delete_elem(bpf_map__fd(bpf->maps.series_by_id), &slot->id);
	state->retired_ns = monotonic_ns();
	return true;
}

static bool is_used(const struct harvester *harvester, uint32_t index)
{
	return index < MAX_SERIES && harvester->slots[index].used;
}

static void continue_round(struct harvester *harvester, struct source *source, uint64_t until_ns)
{
	while (is_used(harvester, harvester->cursor)) {
		uint32_t index = harvester->cursor++;

		if (SHARED(harvester->slots[index].live) && visit(harvester, source, index) &&
		    monotonic_ns() > until_ns) {
			timer_set(&harvester->step, monotonic_ns() + STEP_GAP_NS);
			return;
		}
	}
	harvester->cursor = 0;
}

static void start_round(struct harvester *harvester, const struct source *source)
{
	harvester->cursor = 1;
	harvester->round_ns = source->now_ns;
}

static void on_step(struct timer *timer)
{
	struct harvester *harvester = CONTAINER_OF(timer, struct harvester, step);
	struct source *source = harvester->source;
	struct harvest_request *request = harvester->request;

	source->now_ns = monotonic_ns();
	continue_round(harvester, source, source->now_ns + STEP_NS);
	if (!harvester->cursor && request) {
		harvester->request = NULL;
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
static void retire_overdue(struct harvester *harvester, struct source *source)
{
	for (uint32_t i = FIRST_FREE_SERIES; is_used(harvester, i); i++) {
		const struct series_slot *slot = &harvester->slots[i];

		if (SHARED(slot->live) && !harvester->states[i].retired_ns &&
		    saturating_sub(source->now_ns, exit_ns_of(source, slot)) > OVERDUE_NS)
			visit(harvester, source, i);
	}
}

static void sweep(struct plugin *plugin, struct source *source)
{
	struct harvester *harvester = CONTAINER_OF(plugin, struct harvester, plugin);
	bool deaths = has_dead_process(source);

	if (harvester->loop->stopping) {
		start_round(harvester, source);
		continue_round(harvester, source, NEVER);
		return;
	}
	if (deaths)
		retire_overdue(harvester, source);
	if (harvester->cursor ||
	    source->now_ns < harvester->round_ns + (deaths ? RETIRED_NS : harvester->period_ns))
		return;
	/* As a step of its own, it comes after this sweep's alarms. */
	start_round(harvester, source);
	timer_set(&harvester->step, source->now_ns);
}

void request_harvest(struct harvester *harvester, struct harvest_request *request)
{
	harvester->request = request;
	start_round(harvester, harvester->source);
	timer_set(&harvester->step, harvester->source->now_ns);
}

static void close_harvester(struct plugin *plugin)
{
	struct harvester *harvester = CONTAINER_OF(plugin, struct harvester, plugin);

	if (harvester->slots != MAP_FAILED)
		munmap(harvester->slots, TABLE_BYTES);
	timer_close(&harvester->step);
	free(harvester);
}

static void label_others(struct series_slot *slots)
{
	for (uint32_t kind = 0; kind < KERNEL_KINDS; kind++) {
		slots[1 + kind].id = (struct series_id){ .kind = kind, .other = true };
		slots[1 + kind].used = slots[1 + kind].live = true;
	}
}

struct harvester *histogram_reader_open(struct source *source, struct loop *loop,
					uint64_t period_ns)
{
	struct harvester *harvester = allocate(sizeof(*harvester));

	harvester->plugin = (struct plugin){ .sweep = sweep, .close = close_harvester };
	harvester->source = source;
	harvester->loop = loop;
	harvester->period_ns = period_ns;
	harvester->slots = mmap(NULL, TABLE_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED,
				bpf_map__fd(source->probes.bpf->maps.series), 0);
	if (harvester->slots == MAP_FAILED || timer_open(&harvester->step, loop, on_step)) {
		log_error("cannot read the kernel's histograms",
			  "free some memory, or raise `ulimit -n`", "%s", strerror(errno));
		close_harvester(&harvester->plugin);
		return NULL;
	}
	label_others(harvester->slots);
	return harvester;
}

struct plugin *histogram_reader_plugin(struct harvester *harvester)
{
	return &harvester->plugin;
}
