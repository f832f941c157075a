// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "recording/recorder.h"

#include <stdlib.h>
#include <uthash.h>

#include "recording/codec.h"

/* With a sweep every 250 ms at the latest, no fact stays in memory for a second. */
#define BLOCK_AGE_NS (450 * MS)
/* Longer than the core waits for the end of a wait that sweeps no longer name. */
#define FORGET_AFTER_NS (2 * SECOND)
#define MAX_CARRIED 256

/* A wait that the core has open. */
struct kept_wait {
	struct carried_entry carried;
	uint64_t seen_ns;
	bool has_limit;
	UT_hash_handle hh;
};

void block_free(struct block *block)
{
	buffer_free(&block->entries);
	free(block);
}

static void end_block(struct recorder *recorder)
{
	if (recorder->block)
		recorder->sink->handle(recorder->sink, recorder->block);
	recorder->block = NULL;
}

static struct block *begin_block(struct recorder *recorder, uint64_t now_ns)
{
	struct block *block = allocate(sizeof(*block));
	size_t carried = 0;

	recorder->position.block++;
	recorder->position.monotonic_ns = now_ns;
	entry_add(&block->entries, ENTRY_POSITION, &recorder->position);
	for (const struct kept_wait *kept = recorder->waits; kept; kept = kept->hh.next) {
		block->mid_wait |= kept->has_limit;
		if (kept->carried.id && carried++ < MAX_CARRIED)
			entry_add(&block->entries, ENTRY_CARRIED, &kept->carried);
	}
	return block;
}

static struct kept_wait *find_wait(const struct recorder *recorder, const struct wait_key *key)
{
	struct kept_wait *kept;

	HASH_FIND(hh, recorder->waits, key, sizeof(*key), kept);
	return kept;
}

static void forget_wait(struct recorder *recorder, struct kept_wait *kept)
{
	HASH_DEL(recorder->waits, kept); // NOLINT(clang-analyzer-*)
	free(kept);
}

static void forget_unseen_waits(struct recorder *recorder, uint64_t now_ns)
{
	struct kept_wait *kept, *next;

	HASH_ITER(hh, recorder->waits, kept, next) {
		if (saturating_sub(now_ns, kept->seen_ns) > FORGET_AFTER_NS)
			forget_wait(recorder, kept);
	}
}

static void follow_wait(struct recorder *recorder, const struct fact *fact)
{
	struct kept_wait *kept = find_wait(recorder, &fact->wait.key);

	if (fact->type == FACT_DONE) {
		if (kept)
			forget_wait(recorder, kept);
		return;
	}
	if (!kept) {
		kept = allocate(sizeof(*kept));
		kept->carried.key = fact->wait.key;
		HASH_ADD(hh, recorder->waits, carried.key, sizeof(kept->carried.key), kept);
	}
	kept->seen_ns = fact->ts_ns;
	kept->has_limit = wait_limit_ns(recorder->rules, &fact->wait);
}

/* What other apps wait for stays out of the file, since the core would pass over it anyway. */
static bool is_wanted(const struct recorder *recorder, const struct fact *fact)
{
	switch (fact->type) {
	case FACT_OPEN:
	case FACT_DONE:
		return filter_passes(&recorder->rules->filter, &fact->wait.process) ||
		       find_wait(recorder, &fact->wait.key);
	case FACT_COUNT:
		return filter_passes(&recorder->rules->filter, &fact->count.process);
	case FACT_HISTOGRAM:
		return fact->histogram.other ||
		       filter_passes(&recorder->rules->filter, &fact->histogram.process);
	default:
		return true;
	}
}

static bool is_due(const struct recorder *recorder, const struct fact *next)
{
	return recorder->block->entries.length >= recorder->block_bytes ||
	       (next->type == FACT_SWEPT &&
		next->ts_ns >= recorder->position.monotonic_ns + BLOCK_AGE_NS);
}

/* A block ends before a fact and never after it, so that an alarm finds its fact still here. */
void recorder_handle_fact(struct recorder *recorder, const struct fact *fact)
{
	if (!is_wanted(recorder, fact))
		return;
	if (recorder->block && is_due(recorder, fact))
		end_block(recorder);
	if (!recorder->block)
		recorder->block = begin_block(recorder, fact->ts_ns);
	entry_add(&recorder->block->entries, ENTRY_FACT, fact);
	recorder->block->facts++;
	recorder->block->eventful |= fact->type != FACT_SWEPT && fact->type != FACT_DUE;
	if (fact->type == FACT_OPEN || fact->type == FACT_DONE)
		follow_wait(recorder, fact);
	else if (fact->type == FACT_SWEPT)
		forget_unseen_waits(recorder, fact->ts_ns);
}

void recorder_handle_line(struct recorder *recorder, const struct line *line)
{
	struct kept_wait *kept = line->wait ? find_wait(recorder, &line->wait->key) : NULL;

	recorder->position.last_id = MAX(recorder->position.last_id, line->id);
	if (kept)
		kept->carried.id = line->end ? 0 : line->id;
	if (recorder->block &&
	    (line->type == LINE_WARN || line->type == LINE_BREACH || line->match)) {
		recorder->block->urgent = recorder->block->eventful = true;
		end_block(recorder);
	}
}

void recorder_set_clocks(struct recorder *recorder, uint64_t boottime_offset_ns,
			 uint64_t realtime_offset_ns)
{
	/* After a suspend, the new offset must not wait for the block's usual end. */
	if (boottime_offset_ns > recorder->position.boottime_offset_ns + 10 * MS)
		end_block(recorder);
	recorder->position.boottime_offset_ns = boottime_offset_ns;
	recorder->position.realtime_offset_ns = realtime_offset_ns;
}

void recorder_finish(struct recorder *recorder)
{
	end_block(recorder);
	forget_unseen_waits(recorder, NEVER);
}
