// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Android's limits, and what the user asked for. */

#include "core/facts.h"

#define MAX_WARNINGS 8
#define MAX_FILTERS 16

/* A process passes if it matches any entry, or if there is none. */
struct filter {
	uint32_t pids[MAX_FILTERS];
	uint32_t uids[MAX_FILTERS];
	char names[MAX_FILTERS][NAME_BYTES];
	uint32_t pid_count;
	uint32_t uid_count;
	uint32_t name_count;
};

/* Whether a release has had the quarterly update that changed its timers: 14 QPR1, or 16 QPR2. */
enum update {
	UPDATE_UNKNOWN,
	UPDATE_WITHOUT,
	UPDATE_WITH,
};

struct rules {
	struct filter filter;
	uint64_t min_ns;
	uint64_t limit_ns[KIND_COUNT];	      /* from --limit, or 0 */
	uint32_t warn_percents[MAX_WARNINGS]; /* rising */
	uint32_t warn_count;
	uint32_t android; /* 0: unknown */
	uint32_t update;
	uint32_t timeout_multiplier;
	bool only_stuck; /* no alarms and no ends, but at the stop a line for each stuck wait */
};

struct rules default_rules(void);
const char *kind_name(enum wait_kind kind);
/* "app" and "a*" match "app:remote" too, and a daemon's "/system/bin/app". */
bool name_matches(const char *wanted, const char *name);
bool filter_passes(const struct filter *filter, const struct process *process);
bool filter_is_empty(const struct filter *filter);

/* 0 for a wait that has no limit. */
uint64_t wait_limit_ns(const struct rules *rules, const struct wait *wait);
enum consequence wait_consequence(const struct rules *rules, const struct wait *wait);
/* Whether Android raises an ANR when this input event has waited for its limit. */
bool input_leads_to_anr(const struct rules *rules, const struct wait *wait);
/* False for the call of a daemon or a shell command that the user has not asked about. */
bool wait_deserves_alarms(const struct rules *rules, const struct wait *wait);
bool is_limit_guessed(const struct wait *wait);
/* The soonest that any wait can raise an alarm after its start. */
uint64_t shortest_warning_ns(const struct rules *rules);
/* The dispatcher's own, for a monitor or a hidden window. */
uint64_t default_input_limit_ns(const struct rules *rules);
