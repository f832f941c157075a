// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* All that the core ever says. A line, and what it points to, lasts only for the call. */

#include "core/rules.h"
#include "core/verdict.h"

#define DISTRUST_BREACHES 3
#define DEVICE_REPORT_COMMAND "`anrsnoop doctor --report FILE`"

enum line_type {
	LINE_READY,
	LINE_WARN,
	LINE_BREACH,
	LINE_DONE,
	LINE_LOST,
	LINE_SUMMARY,
	LINE_ANR,
	LINE_KILL,
	LINE_DISTRUST,
	LINE_STUCK,
};

struct summary {
	uint64_t waits[KIND_COUNT];
	uint64_t warnings;
	uint64_t breaches;
	uint64_t lost;
	uint64_t guesses[GUESS_OUTCOMES]; /* of the stalls that have ended */
	/* Each is UNKNOWN_COUNT unless Android's event log is being followed. */
	uint64_t anrs_foreseen;
	uint64_t anrs_missed;
	uint64_t breaches_unconfirmed;
	bool scores_kills; /* and has the next four. A recording of 0.1.0 does not */
	uint64_t anrs_untimed;
	uint64_t kills_foreseen;
	uint64_t kills_missed;
	uint64_t kills_unconfirmed;
	uint64_t unconfirmed_guesses[KIND_COUNT]; /* breaches */
};

static inline bool has_guesses(const struct summary *summary)
{
	return summary->guesses[GUESS_UNCHECKED] || summary->guesses[GUESS_RIGHT] ||
	       summary->guesses[GUESS_WRONG];
}

struct anr_match {
	const struct anr_fact *anr;
	uint64_t id;		/* 0: no wait matches */
	uint64_t lead_ns;	/* since the wait's first warning, or UNKNOWN_COUNT */
	struct process stalled; /* the wait's process, which Android's need not be */
	const char *untimed;	/* why no wait can match, or NULL */
	bool by_dispatcher;	/* ActivityManager has logged nothing */
	bool counted_before;	/* it has now, for an ANR that had a line by the dispatcher */
};

/* A stuck wait's place among those that share its culprit. */
struct story_place {
	uint32_t story;	  /* from 1, the worst first */
	uint32_t threads; /* that are stuck in it; only on its first line */
	bool opens_story;
	bool repeats_thread; /* the line before was about the same stuck thread */
};

struct line {
	enum line_type type;
	uint64_t ts_ns;

	/* warn, breach, done, stuck */
	uint64_t id;
	const struct wait *wait;
	uint64_t limit_ns; /* 0: none */
	uint64_t elapsed_ns;
	enum consequence consequence;
	uint32_t percent;
	uint32_t earlier_alarms;
	const struct wait_end *end;
	const struct verdict *verdict; /* NULL on a done line without evidence */

	const struct stacks *stacks;
	struct story_place place; /* stuck */

	const struct anr_match *match;
	enum wait_kind distrusted; /* Android has confirmed none of its last DISTRUST_BREACHES */
	const struct ready_fact *ready;
	const struct lost_fact *lost;
	const struct summary *summary;
};

static inline bool elapsed_is_lower_bound(const struct line *line)
{
	return line->wait->age_is_lower_bound || (line->wait->adopted_ns && line->end);
}

/* A stuck line has a consequence only if it is an event past its limit. */
static inline bool counts_as_breach(const struct line *line)
{
	return line->type == LINE_BREACH || (line->type == LINE_STUCK && line->consequence);
}

struct line_sink {
	void (*handle)(struct line_sink *sink, struct line *line);
};

/* The stages of an input event, each UNKNOWN_COUNT where the message does not tell. */
struct input_stages {
	uint64_t before_write_ns;
	uint64_t unread_ns;
	uint64_t handling_ns;
};

struct input_stages input_stages(const struct wait *wait, const struct wait_end *end);

/* The names that every output uses. NULL stands for unknown or none. */
const char *line_type_name(enum line_type type);
const char *outcome_name(enum outcome outcome);
const char *call_error_name(enum call_error error);
const char *input_type_name(enum input_type type);
const char *consequence_name(enum consequence consequence);
const char *part_name(enum time_part part);
const char *state_name(enum thread_state state);
const char *cause_name(enum cause cause);
const char *object_name(enum object object);
const char *certainty_name(enum basis basis);
const char *basis_name(enum basis basis);
const char *repeat_kind_name(enum repeat_kind kind);
const char *guess_outcome_name(enum guess_outcome outcome);
