// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/score.h"

#include <stdlib.h>
#include <string.h>

#define MAX_ALARM_RECORDS 256
/* Android works its ANRs off a queue, and reports a missing startForeground 10 s late. */
#define REPORT_AFTER_BREACH_NS (60 * SECOND)
/* Its clock can start before ours, so a wait that only had a warning may be the one too. */
#define REPORT_AFTER_WARNING_NS (2 * SECOND)

/* A wait that has raised an alarm. One whose start moves gets a new record. */
struct alarm_record {
	uint64_t id; /* 0 in an unused one */
	uint64_t start_ns;
	uint64_t first_alarm_ns;
	uint64_t end_ns; /* NEVER while it is open */
	struct process process;
	uint32_t kind;
	bool breached;
	bool reported;
};

struct score {
	const struct filter *filter;
	struct alarm_record records[MAX_ALARM_RECORDS];
	size_t next_record;
	bool following;
	uint64_t foreseen;
	uint64_t missed;
	uint64_t unconfirmed;
};

struct score *score_new(void)
{
	return allocate(sizeof(struct score));
}

void score_free(struct score *score)
{
	free(score);
}

void score_set_filter(struct score *score, const struct filter *filter)
{
	score->filter = filter;
}

static struct alarm_record *open_record(struct score *score, uint64_t id)
{
	for (size_t i = 0; i < MIN(score->next_record, MAX_ALARM_RECORDS); i++) {
		if (score->records[i].id == id && score->records[i].end_ns == NEVER)
			return &score->records[i];
	}
	return NULL;
}

void score_note_line(struct score *score, const struct line *line)
{
	const struct wait *wait = line->wait;
	struct alarm_record *record;

	/* Neither is a timer of Android's, and a kill is not logged as an ANR. */
	if (!score->following || wait->key.kind == KIND_BINDER || wait->key.kind == KIND_LOOPER ||
	    line->consequence == CONSEQUENCE_KILL || (line->end && !line->earlier_alarms))
		return;
	record = open_record(score, line->id);
	if (record && (line->end || record->start_ns != wait->start_ns)) {
		record->end_ns = wait->start_ns + (line->end ? line->elapsed_ns : 0);
		record = NULL;
	}
	if (line->end)
		return;
	if (!record) {
		record = &score->records[score->next_record++ % MAX_ALARM_RECORDS];
		*record = (struct alarm_record){ .id = line->id,
						 .start_ns = wait->start_ns,
						 .first_alarm_ns = line->ts_ns,
						 .end_ns = NEVER,
						 .kind = wait->key.kind };
	}
	record->process = wait->process;
	if (line->type == LINE_BREACH) {
		record->breached = true;
		score->unconfirmed += !record->reported;
	}
}

/* 0: it cannot be that ANR's wait. */
static unsigned int fit_of(const struct alarm_record *record, const struct anr_fact *anr)
{
	uint64_t timeout_ns = record->breached ? REPORT_AFTER_BREACH_NS : REPORT_AFTER_WARNING_NS;
	bool same_process = record->process.pid ? record->process.pid == anr->process.pid
						: !strcmp(record->process.name, anr->process.name);

	if (record->kind != anr->kind ||
	    saturating_sub(anr->logged_ns, record->end_ns) > timeout_ns)
		return 0;
	if (same_process && record->reported)
		return record->end_ns == NEVER;
	if (same_process)
		return record->breached ? 4 : 3;
	/* Input is blamed on the window's activity or on the focused app, whoever stalled. */
	if ((anr->kind == KIND_INPUT || anr->kind == KIND_FOCUS) && !record->reported &&
	    (record->breached || record->end_ns == NEVER))
		return 2;
	return 0;
}

static struct alarm_record *record_of(struct score *score, const struct anr_fact *anr)
{
	struct alarm_record *best = NULL;
	unsigned int best_fit = 0;

	/* From the oldest on, so that of equals the latest wins. */
	for (size_t i = saturating_sub(score->next_record, MAX_ALARM_RECORDS);
	     i < score->next_record; i++) {
		struct alarm_record *record = &score->records[i % MAX_ALARM_RECORDS];
		unsigned int fit = 2 * fit_of(record, anr);

		if (fit && fit + record->breached >= best_fit) {
			best = record;
			best_fit = fit + record->breached;
		}
	}
	return best;
}

static void handle_anr(struct score *score, const struct fact *fact, struct line_sink *lines)
{
	const struct anr_fact *anr = &fact->anr;
	struct alarm_record *record = record_of(score, anr);
	struct anr_match match = { .anr = anr, .lead_ns = UNKNOWN_COUNT };

	if (!record && score->filter && !filter_passes(score->filter, &anr->process))
		return;
	if (record) {
		match.id = record->id;
		match.stalled = record->process;
		if (record->first_alarm_ns <= anr->logged_ns)
			match.lead_ns = anr->logged_ns - record->first_alarm_ns;
		score->unconfirmed -= record->breached && !record->reported;
		record->reported = true;
	}
	*(match.lead_ns == UNKNOWN_COUNT ? &score->missed : &score->foreseen) += 1;
	lines->handle(lines, &(struct line){ LINE_ANR, fact->ts_ns, .match = &match });
}

void score_handle_fact(struct score *score, const struct fact *fact, struct summary *summary,
		       struct line_sink *lines)
{
	if (fact->type == FACT_READY)
		score->following = strstr(fact->ready.probes, "logd");
	if (!score->following)
		return;
	if (fact->type == FACT_ANR)
		handle_anr(score, fact, lines);
	summary->anrs_foreseen = score->foreseen;
	summary->anrs_missed = score->missed;
	summary->breaches_unconfirmed = score->unconfirmed;
}
