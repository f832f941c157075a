// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Feeds the entries of recordings to the core, and its lines to outputs. It has no file or clock.
 */

#include "output/output.h"
#include "recording/entries.h"
#include "report/frame_names.h"

#define REMEMBERED_IDS 256

/* One live run, which can span several files. */
struct run {
	const char *path; /* of its first file */
	uint32_t files;
	struct run_entry entry;
	struct rules rules;
	struct ready_fact ready;
	uint64_t first_ns;
	uint64_t last_ns;
	uint64_t earlier_runs_ns; /* the length of all runs before it */
	uint64_t missing_blocks;
	bool dropped_facts;	   /* the disk was too slow for them */
	struct buffer clock_steps; /* each change of the time of day since ready */
	bool lacks_start;
	bool stopped;
	struct run *prev, *next;
};

/* The outputs get every run from a ready line to a summary line, even one that was cut short. */
struct replay {
	struct output *outputs;
	/* Applied to the core's lines, so that the ids stay those of the live run. */
	const struct filter *filter;
	uint64_t min_ns;
	struct frame_names *frame_names; /* or NULL */

	struct run *runs;
	struct run *run; /* NULL between runs */
	struct position_entry position;

	const char *path;
	struct core *core;
	struct line_sink lines;
	uint64_t unknown_entries;
	bool resuming;
	bool repeated;
	uint64_t last_id;
	uint64_t id_shift;
	struct named_wait *named;
	struct {
		uint64_t replayed, live;
	} alarm_ids[REMEMBERED_IDS];
};

/* `path` is only for messages, and must outlive the replay. */
void replay_block(struct replay *replay, const char *path, struct bytes entries);
void replay_end_run(struct replay *replay);
void replay_free(struct replay *replay);

/* The time of day at a moment of the run. */
uint64_t run_realtime_ns(const struct run *run, uint64_t at_ns);

static inline bool run_is_complete(const struct run *run)
{
	return run->stopped && !run->lacks_start && !run->missing_blocks;
}
