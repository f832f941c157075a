// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Facts in, lines out. The core has no clock, file or libbpf, so a replay gives the same lines. */

#include "core/lines.h"

struct core;

/* A thread that owes an answer to a slow wait: the source should sample its chain. */
struct stalled_thread {
	uint64_t start_ns; /* of its oldest wait */
	uint32_t tid;
	bool needs_past; /* no FACT_SCHEDSTAT has come for it yet */
	bool urgent;	 /* false once it is so far past its limit that a rare sample will do */
};

struct core *core_new(const struct rules *rules, struct line_sink *lines);
/* Narrows the summary to these processes. The lines and their ids stay as they are. */
void core_count_only(struct core *core, const struct filter *filter);
void core_free(struct core *core);
void core_handle_fact(struct core *core, const struct fact *fact);

/* When the next sweep is needed to raise an alarm on time, or NEVER. */
uint64_t core_next_alarm_ns(const struct core *core);
/* While an alarm is planned: no wait that is younger than this can have one. */
uint64_t core_min_alarm_age_ns(const struct core *core);
/* `left_out` gets the count of waits whose thread found no room. */
size_t core_stalled_threads(const struct core *core, uint64_t now_ns,
			    struct stalled_thread *threads, size_t room, size_t *left_out);
const struct summary *core_summary(const struct core *core);
const struct evidence *core_evidence(const struct core *core);
const struct stacks *core_stacks(const struct core *core);
/* The verdict on an open wait so far. Returns false while there is too little evidence. */
bool core_judge(const struct core *core, const struct wait *wait, uint64_t now_ns,
		struct verdict *verdict);
