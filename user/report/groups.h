// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Stalls that are one bug, in whichever apps and waits it shows. */

#include "report/flame.h"
#include "report/stalls.h"

#define MAX_GROUPS 2000
/* A stall with its verdict takes 20 KiB here, and about 3 KiB on a page. */
#define MAX_LISTED_STALLS 2000
/* A span of a lane takes about 150 bytes on a page. */
#define MAX_LISTED_SPANS 100000
#define MAX_GROUP_APPS 64
#define RECENT_STALLS 256

/* One app's stalls of one kind, in one group. */
struct group_app {
	char process[NAME_BYTES];
	uint32_t kind;
	uint64_t count;
	uint64_t breaches;
};

/* A stall's place on the timeline, on which the runs lie end to end. */
struct mark {
	uint64_t at_ns;
	uint64_t length_ns;
	uint32_t number;
	bool breached;
};

struct group {
	struct bug bug;
	struct group_app *apps; /* the most stalls first, once the groups are sorted */
	size_t app_count;
	uint64_t other_apps_stalls; /* beyond MAX_GROUP_APPS */
	uint64_t count;
	uint64_t breaches;
	uint64_t anrs;
	bool is_anr;  /* a breach was of a limit at which Android declares one */
	bool is_sure; /* some stall has no guess in its chain */
	uint64_t sum_ns;
	uint64_t first_realtime_ns;
	uint64_t last_realtime_ns;
	struct stall *worst;
	struct stall *listed;
	struct buffer marks;
	struct flame_stack *flame;
	UT_hash_handle hh;
};

struct groups {
	bool detailed; /* keep marks and listed stalls, for a page */
	bool flames;
	struct group *all;
	const struct group *chosen; /* by --group, or NULL */
	uint64_t stalls;
	uint64_t ungrouped; /* beyond MAX_GROUPS */
	uint32_t listed;
	size_t listed_spans;
	size_t flame_bytes;
	/* Android's report can come after a stall's end. */
	struct {
		const struct run *run;
		uint64_t id;
		struct group *group;
	} recent[RECENT_STALLS];
};

/* Takes over the stall. */
void groups_add(struct groups *groups, struct stall *stall, const struct core *core);
void groups_confirm(struct groups *groups, const struct run *run, const struct line *anr);
const struct group *groups_find(const struct groups *groups, const struct bug *bug);
/* By its number from 1, or by the start of its signature. NULL unless just one fits. */
const struct group *groups_choose(const struct groups *groups, const char *text);
/* The most breaches first, then the most stalls. */
void groups_sort(struct groups *groups);
void groups_free(struct groups *groups);
