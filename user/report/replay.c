// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "report/replay.h"

#include <stdlib.h>
#include <string.h>
#include <uthash.h>
#include <utlist.h>

#include "core/core.h"
#include "recording/codec.h"

/* An open wait that has an id. */
struct named_wait {
	struct carried_entry name;
	UT_hash_handle hh;
};

struct clock_step {
	uint64_t at_ns;
	uint64_t realtime_offset_ns;
};

uint64_t run_realtime_ns(const struct run *run, uint64_t at_ns)
{
	const struct clock_step *steps = (const struct clock_step *)run->clock_steps.data;

	for (size_t i = run->clock_steps.length / sizeof(*steps); i > 0; i--) {
		if (steps[i - 1].at_ns <= MAX(at_ns, run->first_ns))
			return at_ns + steps[i - 1].realtime_offset_ns;
	}
	return at_ns + run->ready.realtime_offset_ns;
}

static struct named_wait *find_name(const struct replay *replay, const struct wait_key *key)
{
	struct named_wait *named;

	HASH_FIND(hh, replay->named, key, sizeof(*key), named);
	return named;
}

static void add_name(struct replay *replay, const struct carried_entry *name)
{
	struct named_wait *named = allocate(sizeof(*named));

	named->name = *name;
	HASH_ADD(hh, replay->named, name.key, sizeof(name->key), named);
}

static void forget_name(struct replay *replay, struct named_wait *named)
{
	HASH_DEL(replay->named, named);
	free(named);
}

/* The core numbers waits from 1. The live run's had numbered those of missing blocks as well. */
static uint64_t live_id(struct replay *replay, const struct line *line)
{
	struct named_wait *named = find_name(replay, &line->wait->key);
	uint64_t id = named ? named->name.id : ++replay->last_id;

	if (!named)
		replay->id_shift = id - line->id;
	if (named && line->end)
		forget_name(replay, named);
	if (!named && !line->end)
		add_name(replay, &(struct carried_entry){ line->wait->key, id });
	if (!line->end) {
		replay->alarm_ids[line->id % REMEMBERED_IDS].replayed = line->id;
		replay->alarm_ids[line->id % REMEMBERED_IDS].live = id;
	}
	return id;
}

static uint64_t earlier_live_id(const struct replay *replay, uint64_t id)
{
	if (replay->alarm_ids[id % REMEMBERED_IDS].replayed == id)
		return replay->alarm_ids[id % REMEMBERED_IDS].live;
	return id + replay->id_shift;
}

static bool is_selected(const struct replay *replay, const struct line *line)
{
	if (line->match)
		return filter_passes(replay->filter, &line->match->anr->process) ||
		       filter_passes(replay->filter, &line->match->stalled);
	return !line->wait || (filter_passes(replay->filter, &line->wait->process) &&
			       (line_is_urgent(line) || line->elapsed_ns >= replay->min_ns));
}

static void handle_line(struct line_sink *sink, struct line *line)
{
	struct replay *replay = CONTAINER_OF(sink, struct replay, lines);
	struct line emitted = *line;
	struct anr_match match;

	if (line->wait)
		emitted.id = live_id(replay, line);
	if (!is_selected(replay, line))
		return;
	if (line->match && line->match->id) {
		match = *line->match;
		match.id = earlier_live_id(replay, match.id);
		emitted.match = &match;
	}
	outputs_handle_line(replay->outputs, &emitted);
}

static void feed(struct replay *replay, const struct fact *fact)
{
	if (fact->type == FACT_LOST && !strcmp(fact->lost.what, "recording_facts"))
		replay->run->dropped_facts = true;
	if (fact->type == FACT_TIME_OF_DAY)
		buffer_add(&replay->run->clock_steps,
			   &(struct clock_step){ fact->ts_ns, fact->realtime_offset_ns },
			   sizeof(struct clock_step));
	replay->run->last_ns = MAX(replay->run->last_ns, fact->ts_ns);
	fact = frame_names_apply(replay->frame_names, fact);
	outputs_handle_fact(replay->outputs, fact);
	core_handle_fact(replay->core, fact);
}

static void feed_loss(struct replay *replay, const char *what, uint64_t count)
{
	struct fact fact;

	fact_init(&fact, FACT_LOST, replay->run->last_ns);
	COPY_TEXT(fact.lost.what, what);
	fact.lost.count = count;
	if (count)
		feed(replay, &fact);
}

void replay_end_run(struct replay *replay)
{
	struct fact stop;

	if (replay->run && replay->core) {
		feed_loss(replay, "unknown_entries", replay->unknown_entries);
		fact_init(&stop, FACT_STOP, replay->run->last_ns);
		feed(replay, &stop);
	}
	core_free(replay->core);
	while (replay->named)
		forget_name(replay, replay->named); // NOLINT(clang-analyzer-*)
	replay->core = NULL;
	replay->run = NULL;
}

static void handle_run(struct replay *replay, const struct run_entry *entry)
{
	const struct run *last = replay->runs ? replay->runs->prev : NULL;
	struct run *run;

	replay->repeated = false;
	if (replay->run && replay->run->entry.id == entry->id) {
		replay->run->files++;
		return;
	}
	replay_end_run(replay);
	run = allocate(sizeof(*run));
	*run = (struct run){ replay->path, .files = 1, .entry = *entry, .rules = default_rules() };
	if (last)
		run->earlier_runs_ns = last->earlier_runs_ns + last->last_ns - last->first_ns;
	DL_APPEND(replay->runs, run); // NOLINT(clang-analyzer-*)
	replay->run = run;
	replay->position = (struct position_entry){ 0 };
	replay->last_id = replay->id_shift = replay->unknown_entries = 0;
	memset(replay->alarm_ids, 0, sizeof(replay->alarm_ids));
}

static void handle_position(struct replay *replay, const struct position_entry *position)
{
	uint64_t last_block = replay->position.block;
	struct run *run = replay->run;
	struct fact clock;

	replay->repeated = position->block <= last_block;
	if (replay->repeated)
		return;
	replay->resuming = position->block > last_block + 1;
	replay->position = *position;
	if (!replay->resuming)
		return;
	replay->last_id = MAX(replay->last_id, position->last_id);
	if (!last_block && run->entry.part > 1) {
		run->lacks_start = true;
		run->first_ns = run->last_ns = position->monotonic_ns;
	} else {
		run->missing_blocks += position->block - last_block - 1;
		feed_loss(replay, "recording_blocks", position->block - last_block - 1);
	}
	/* The device may have been suspended in what is missing. */
	fact_init(&clock, FACT_TIME_OF_DAY, position->monotonic_ns);
	clock.realtime_offset_ns = position->realtime_offset_ns;
	feed(replay, &clock);
}

static void handle_ready(struct replay *replay, const struct fact *fact)
{
	replay->lines.handle = handle_line;
	replay->core = core_new(&replay->run->rules, &replay->lines);
	core_count_only(replay->core, replay->filter);
	replay->run->ready = fact->ready;
	replay->run->first_ns = fact->ts_ns;
	feed(replay, fact);
}

static void handle_fact(struct replay *replay, const struct fact *fact)
{
	/* The summary comes once, when the run's last file has been read. */
	if (fact->type == FACT_STOP) {
		replay->run->stopped = true;
		replay->run->last_ns = MAX(replay->run->last_ns, fact->ts_ns);
	} else if (fact->type != FACT_READY) {
		feed(replay, fact);
	}
}

static void handle_entry(struct replay *replay, const struct entry *entry)
{
	if (entry->type == ENTRY_RUN) {
		handle_run(replay, &entry->run);
	} else if (!replay->run || !replay->core) {
		if (replay->run && entry->type == ENTRY_RULES)
			replay->run->rules = entry->rules;
		if (replay->run && entry->type == ENTRY_FACT && entry->fact.type == FACT_READY)
			handle_ready(replay, &entry->fact);
	} else if (entry->type == ENTRY_POSITION) {
		handle_position(replay, &entry->position);
	} else if (entry->type == ENTRY_CARRIED) {
		if (replay->resuming && !find_name(replay, &entry->carried.key))
			add_name(replay, &entry->carried);
	} else if (entry->type == ENTRY_FACT && !replay->repeated) {
		handle_fact(replay, &entry->fact);
	}
}

void replay_block(struct replay *replay, const char *path, struct bytes entries)
{
	struct entry entry;

	replay->path = path;
	while (entries.at < entries.end) {
		if (entry_take(&entries, &entry))
			handle_entry(replay, &entry);
		else
			replay->unknown_entries++;
	}
}

void replay_free(struct replay *replay)
{
	struct run *run, *next;

	DL_FOREACH_SAFE(replay->runs, run, next) {
		buffer_free(&run->clock_steps);
		free(run);
	}
	replay->runs = NULL;
}
