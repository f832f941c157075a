// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Gathers a run's facts into blocks. It has no clock, file or thread. */

#include "core/lines.h"
#include "recording/entries.h"

#define BLOCK_BYTES (64 << 10)

struct block {
	struct buffer entries;
	uint64_t facts;
	bool urgent;   /* it holds the facts of an alarm */
	bool mid_wait; /* it begins while a wait with a limit is open: a poor place to begin a file
			*/
	bool eventful; /* it holds more than sweeps */
	struct block *prev, *next;
};

struct block_sink {
	/* The block is now the sink's, to free with block_free(). */
	void (*handle)(struct block_sink *sink, struct block *block);
};

struct recorder {
	const struct rules *rules;
	struct block_sink *sink;
	size_t block_bytes;
	struct position_entry position;
	struct block *block;
	struct kept_wait *waits;
};

void recorder_handle_fact(struct recorder *recorder, const struct fact *fact);
void recorder_handle_line(struct recorder *recorder, const struct line *line);
void recorder_set_clocks(struct recorder *recorder, uint64_t boottime_offset_ns,
			 uint64_t realtime_offset_ns);
/* Hands over the last block. */
void recorder_finish(struct recorder *recorder);
void block_free(struct block *block);
