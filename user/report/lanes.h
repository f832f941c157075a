// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* What each thread of a stall's chain did over time, going by the core's samples. */

#include "core/evidence.h"
#include "core/lines.h"
#include "util/buffer.h"

#define MAX_LANES (MAX_CHAIN + 4)
#define NO_LANE (-1)

/* The time from one sample to the next. */
struct moment {
	const struct sample *sample, *next; /* the last has no next */
	uint64_t from_ns, until_ns;
	enum thread_state
		last_state; /* of the chain's last thread, with running told from runnable */
};

/* A span ends where that of the thread which waits for it does, so that it has one waiter. */
struct lane_span {
	uint64_t from_ns, until_ns;
	uint32_t label_at;
	uint8_t state;
	int8_t lane;
	int8_t awaited; /* the lane of the thread that it waits for */
	int8_t waker;	/* the lane of the thread that ended it */
	bool guessed;	/* `awaited` is only likely */
	bool follows;	/* the span before it began with it, and waits for it */
};

/* The first lanes are the verdict's chain. All zero is an empty one. */
struct lanes {
	struct thread *threads;
	int count;
	bool lacks_threads;	 /* there were more than MAX_LANES */
	struct lane_span *spans; /* by their start */
	size_t span_count;
	struct buffer labels;
};

/* Its length, but for the time before it was adopted, of which no picture can say anything. */
uint64_t watched_ns(const struct line *line);
/* Returns their count. They last until the next fact. */
size_t list_moments(const struct evidence *evidence, const struct line *line,
		    struct moment moments[TIMELINE_MAX_ITEMS]);
void lanes_build(struct lanes *lanes, const struct evidence *evidence, const struct line *line);
void lanes_free(struct lanes *lanes);

/* Untrusted words for its state. */
static inline const char *span_label(const struct lanes *lanes, const struct lane_span *span)
{
	return lanes->labels.data + span->label_at;
}
