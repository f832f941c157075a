// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Stalls that are one bug: the same kind, app, cause and culprit. */

#include "report/stalls.h"

#define MAX_GROUPS 2000
/* A stall with its verdict takes 20 KiB here, and about 3 KiB on a page. */
#define MAX_LISTED_STALLS 2000
#define RECENT_STALLS 256

/* Names, and no pids: a bug is the same after a restart, and on another device. */
struct group_key {
	uint32_t kind;
	uint32_t cause;
	char process[NAME_BYTES];
	char culprit_process[NAME_BYTES];
	char culprit_thread[COMM_BYTES]; /* "main", or its name with * for each number */
};

/* A stall's place on the timeline, on which the runs lie end to end. */
struct mark {
	uint64_t at_ns;
	uint64_t length_ns;
	uint32_t number;
	bool breached;
};

struct group {
	struct group_key key;
	uint64_t count;
	uint64_t breaches;
	uint64_t anrs;
	uint64_t sum_ns;
	uint64_t first_realtime_ns;
	uint64_t last_realtime_ns;
	struct stall *worst;
	struct stall *listed;
	struct buffer marks;
	UT_hash_handle hh;
};

struct groups {
	bool detailed; /* keep marks and listed stalls, for a page */
	struct group *all;
	uint64_t stalls;
	uint64_t ungrouped; /* beyond MAX_GROUPS */
	uint32_t listed;
	/* Android's report can come after a stall's end. */
	struct {
		const struct run *run;
		uint64_t id;
		struct group *group;
	} recent[RECENT_STALLS];
};

/* Takes over the stall. */
void groups_add(struct groups *groups, struct stall *stall);
void groups_confirm(struct groups *groups, const struct run *run, uint64_t id);
const struct group *groups_find(const struct groups *groups, const struct group_key *key);
/* The most breaches first, then the most stalls. */
void groups_sort(struct groups *groups);
void groups_free(struct groups *groups);
