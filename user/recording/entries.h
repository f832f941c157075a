// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* What the blocks of a recording hold. docs/recordings.md describes the format. */

#include "core/rules.h"
#include "recording/wire.h"

/* Each file opens with this, the rules and FACT_READY. */
struct run_entry {
	uint64_t id;   /* random; the same in all files of a run */
	uint32_t part; /* counts the run's files, from 1 */
	char boot_id[40];
};

/* Opens every other block, so that a replay can begin or go on there. */
struct position_entry {
	uint64_t block;	  /* counts the run's blocks, from 1 */
	uint64_t last_id; /* the highest that a wait has been given */
	uint64_t monotonic_ns;
	uint64_t boottime_offset_ns; /* grows whenever the device has been suspended */
	uint64_t realtime_offset_ns;
};

/* Follows the position, for each open wait that already has an id. */
struct carried_entry {
	struct wait_key key;
	uint64_t id;
};

enum entry_type {
	ENTRY_RUN = 1,
	ENTRY_RULES,
	ENTRY_POSITION,
	ENTRY_CARRIED,
	ENTRY_FACT = 16, /* in a file, plus the fact's type */
};

struct entry {
	enum entry_type type;
	union {
		struct run_entry run;
		struct rules rules;
		struct position_entry position;
		struct carried_entry carried;
		struct fact fact;
	};
};
