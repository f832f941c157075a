// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Which latencies and groups are worse than in a baseline. */

#include "report/findings.h"

/* A percentile counts only if both sides have this many waits at or above it. */
#define WAITS_FOR_A_PERCENTILE 5

struct regression {
	struct series_key key;
	uint32_t percentile; /* the one that grew most, of 50, 90 and 99 */
	uint64_t baseline_ns;
	uint64_t now_ns;
	uint64_t baseline_count;
	uint64_t count;
	uint64_t growth_percent;
};

enum change {
	CHANGE_UNKNOWN, /* there is no baseline */
	CHANGE_NEW,
	CHANGE_WORSE,
	CHANGE_SAME,
	CHANGE_BETTER,
};

struct group_change {
	enum change change;
	const char *how; /* for worse and better: "more often" */
	const struct group *before;
};

struct comparison {
	const struct findings *baseline;
	uint32_t threshold_percent;
	uint64_t noise_ns;

	const struct findings *findings;
	size_t compared;
	size_t skipped; /* series that the baseline lacks, or that have too few waits */
	size_t worse;
	struct regression *regressions; /* the worst first; the caller frees them */
};

void compare(struct comparison *comparison, const struct findings *findings);
/* These two take NULL for no comparison. */
struct group_change compare_group(const struct comparison *comparison, const struct group *group);
/* The baseline's groups that have not come again, starting from NULL. */
const struct group *next_gone(const struct comparison *comparison, const struct group *after);
const char *change_name(enum change change);
