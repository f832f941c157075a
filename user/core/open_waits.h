// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The slow waits that are open, and the rule that only one wait raises the alarms of a stall. */

#include <uthash.h>

#include "core/rules.h"

struct open_wait {
	struct wait wait;
	uint64_t id;	  /* 0 until its first line */
	uint64_t seen_ns; /* it was still open then */
	uint64_t limit_ns;
	uint32_t next_level; /* an index into the warnings; one past them is the breach */
	uint32_t alarms;
	bool silent; /* no touch can turn it into an ANR */
	struct channel_state *channel;
	struct open_wait *prev, *next; /* on the channel, oldest first */
	struct thread_waits *thread;
	struct open_wait *thread_prev, *thread_next;
	uint64_t losses; /* how many the source had told of when it was last seen */
	UT_hash_handle hh;
};

#define REMEMBERED_WAITS 64

/* A wait that had an alarm and has left, so that a late or second fact repeats none. */
struct past_wait {
	struct wait_key key;
	uint64_t id;
	uint32_t next_level;
	uint32_t alarms;
	bool end_seen;
};

struct open_waits {
	struct past_wait past[REMEMBERED_WAITS];
	uint32_t next_past;
	struct open_wait *by_key;
	struct channel_state *channels;
	struct thread_waits *threads;
	uint64_t swept_ns;
};

struct open_wait *open_waits_find(const struct open_waits *waits, const struct wait_key *key);
/* NULL for one whose end has been seen. */
struct open_wait *open_waits_add(struct open_waits *waits, const struct wait *wait);
/* After its tid may have changed. */
void open_waits_index(struct open_waits *waits, struct open_wait *open);
void open_waits_remove(struct open_waits *waits, struct open_wait *open, uint64_t end_ns);
void open_waits_remember(struct open_waits *waits, const struct open_wait *open, bool end_seen);
void open_waits_note_breach(struct open_wait *open);
void open_waits_swept(struct open_waits *waits, uint64_t now_ns);
void open_waits_free(struct open_waits *waits);

/* Whether another wait reports, or has reported, the stall that this alarm would be about. */
bool is_suppressed(const struct open_waits *waits, const struct open_wait *open, uint64_t moment_ns,
		   bool breach);
/* False for an event that has no deadline, or not its channel's next: it has no alarm to come. */
bool is_due_first(const struct open_waits *waits, const struct open_wait *open);
/* An event sent right at its channel's recovery, or after one that is only supposed. */
bool may_lack_deadline(const struct open_wait *open);
