// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/score.h"

#include <stdlib.h>
#include <string.h>

#define MAX_ALARM_RECORDS 256
/* Android works its ANRs off a queue, and reports a missing startForeground 10 s late. */
#define REPORT_AFTER_BREACH_NS (60 * SECOND)
/* Its clock can start before ours, so a wait that only had a warning may be the one too. */
#define REPORT_AFTER_WARNING_NS (2 * SECOND)
/* ActivityManager logs no ANR under instrumentation. Then the dispatcher's own line counts. */
#define AM_ANR_TIMEOUT_NS (2 * SECOND)
#define MAX_DISPATCHER_REPORTS 16
#define SAME_DEADLINE_NS (250 * MS)

/* A wait that has raised an alarm. One whose start moves gets a new record. */
struct alarm_record {
	uint64_t id; /* 0 in an unused one */
	uint64_t start_ns;
	uint64_t first_alarm_ns;
	uint64_t deadline_ns;
	uint64_t end_ns; /* NEVER while it is open */
	struct process process;
	uint32_t kind;
	bool breached;
	bool reported;
	bool kills;
	bool guessed;
	bool written_off; /* Android has had its time to report it */
	char window[NAME_BYTES];
};

struct dispatcher_report {
	struct anr_fact anr;	/* logged_ns is 0 once ActivityManager has said the same */
	struct anr_match match; /* of its line, once it has had one */
};

struct score {
	const struct rules *rules;
	const struct filter *counted; /* or NULL */
	struct alarm_record records[MAX_ALARM_RECORDS];
	size_t next_record;
	struct dispatcher_report reports[MAX_DISPATCHER_REPORTS];
	size_t first_held, next_report;
	bool following;
	uint32_t unconfirmed_run[KIND_COUNT];
	bool distrusted[KIND_COUNT];
	bool told[KIND_COUNT];
	struct summary counts; /* only its part of them */
};

struct score *score_new(void)
{
	return allocate(sizeof(struct score));
}

void score_free(struct score *score)
{
	free(score);
}

void score_set_rules(struct score *score, const struct rules *rules)
{
	score->rules = rules;
}

void score_count_only(struct score *score, const struct filter *filter)
{
	score->counted = filter;
}

static bool is_counted(const struct score *score, const struct process *process)
{
	return !score->counted || filter_passes(score->counted, process);
}

bool score_distrusts(const struct score *score, enum wait_kind kind)
{
	return score->distrusted[kind];
}

bool score_is_in_anr(const struct score *score, uint32_t pid, uint64_t since_ns)
{
	for (size_t i = 0; pid && i < MIN(score->next_record, MAX_ALARM_RECORDS); i++) {
		const struct alarm_record *record = &score->records[i];

		if (record->process.pid == pid && record->reported && record->end_ns == NEVER &&
		    record->start_ns != since_ns)
			return true;
	}
	return false;
}

static void count_unconfirmed(struct score *score, const struct alarm_record *record, int change)
{
	if (!is_counted(score, &record->process))
		return;
	*(record->kills ? &score->counts.kills_unconfirmed : &score->counts.breaches_unconfirmed) +=
		change;
	score->counts.unconfirmed_guesses[record->kind] += record->guessed ? change : 0;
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

	/* Neither is a timer of Android's. */
	if (wait->key.kind == KIND_BINDER || wait->key.kind == KIND_LOOPER ||
	    (line->end && !line->earlier_alarms))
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
	record->kills = line->consequence == CONSEQUENCE_KILL;
	record->deadline_ns = wait->start_ns + line->limit_ns;
	if (wait->key.kind == KIND_INPUT)
		COPY_TEXT(record->window, wait->input.window);
	if (line->type == LINE_BREACH) {
		record->breached = true;
		record->guessed = is_limit_guessed(wait);
		count_unconfirmed(score, record, !record->reported);
	}
}

/* 0: it cannot be that ANR's wait. */
static unsigned int fit_of(const struct alarm_record *record, const struct anr_fact *anr)
{
	uint64_t timeout_ns = record->breached ? REPORT_AFTER_BREACH_NS : REPORT_AFTER_WARNING_NS;
	bool same_process = record->process.pid ? record->process.pid == anr->process.pid
						: !strcmp(record->process.name, anr->process.name);

	if (record->kind != anr->kind || record->kills != anr->killed ||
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

/* The dispatcher names no process, but it writes at the very deadline, and names the window. */
static struct alarm_record *record_of_report(struct score *score, const struct anr_fact *anr)
{
	struct alarm_record *best = NULL;
	uint64_t best_gap_ns = NEVER;

	for (size_t i = 0; i < MIN(score->next_record, MAX_ALARM_RECORDS); i++) {
		struct alarm_record *record = &score->records[i];
		uint64_t gap_ns = MAX(record->deadline_ns, anr->logged_ns) -
				  MIN(record->deadline_ns, anr->logged_ns);
		bool named = record->window[0] && strstr(anr->reason, record->window);

		if (record->kind != KIND_INPUT || gap_ns >= best_gap_ns ||
		    saturating_sub(anr->logged_ns, record->end_ns) > SAME_DEADLINE_NS)
			continue;
		if (gap_ns < SAME_DEADLINE_NS || (named && !record->reported)) {
			best = record;
			best_gap_ns = gap_ns;
		}
	}
	return best;
}

/* No call of these reaches the binder driver. */
static const char *why_untimed(const struct anr_fact *anr)
{
	if (!strncmp(anr->reason, "App requested", strlen("App requested")))
		return "app_requested";
	return anr->kind != KIND_INPUT && anr->kind != KIND_FOCUS &&
			       !strcmp(anr->process.name, "system")
		       ? "inside_system_server"
		       : NULL;
}

static void count_anr(struct score *score, struct alarm_record *record, struct anr_match *match,
		      uint64_t ts_ns, struct line_sink *lines)
{
	const struct anr_fact *anr = match->anr;
	struct summary *counts = &score->counts;
	bool counted =
		is_counted(score, &anr->process) || (record && is_counted(score, &record->process));

	match->lead_ns = UNKNOWN_COUNT;
	if (!record && score->rules && !filter_passes(&score->rules->filter, &anr->process))
		return;
	if (record) {
		match->id = record->id;
		match->stalled = record->process;
		if (record->first_alarm_ns <= anr->logged_ns)
			match->lead_ns = anr->logged_ns - record->first_alarm_ns;
		count_unconfirmed(score, record, -(record->breached && !record->reported));
		record->reported = true;
		score->unconfirmed_run[record->kind] = 0;
		score->distrusted[record->kind] = false;
	} else if (counts->scores_kills) {
		match->untimed = why_untimed(anr);
	}
	if (match->untimed)
		counts->anrs_untimed += counted;
	else if (match->lead_ns == UNKNOWN_COUNT)
		*(anr->killed ? &counts->kills_missed : &counts->anrs_missed) += counted;
	else
		*(anr->killed ? &counts->kills_foreseen : &counts->anrs_foreseen) += counted;
	match->counted_before = false;
	lines->handle(lines,
		      &(struct line){ anr->killed ? LINE_KILL : LINE_ANR, ts_ns, .match = match });
	match->counted_before = true;
}

static void handle_anr(struct score *score, const struct fact *fact, struct line_sink *lines)
{
	struct anr_match match = { 0 };

	for (size_t i = 0; i < MAX_DISPATCHER_REPORTS; i++) {
		struct dispatcher_report *report = &score->reports[i];

		if (report->anr.logged_ns && !strcmp(report->anr.reason, fact->anr.reason) &&
		    fact->ts_ns < report->anr.logged_ns + REPORT_AFTER_BREACH_NS) {
			match = report->match;
			report->anr.logged_ns = 0;
			break;
		}
	}
	match.anr = &fact->anr;
	match.by_dispatcher = false;
	if (match.counted_before)
		lines->handle(lines, &(struct line){ LINE_ANR, fact->ts_ns, .match = &match });
	else
		count_anr(score, record_of(score, &fact->anr), &match, fact->ts_ns, lines);
}

static void release_reports(struct score *score, const struct fact *fact, struct line_sink *lines)
{
	for (; score->first_held < score->next_report; score->first_held++) {
		struct dispatcher_report *report =
			&score->reports[score->first_held % MAX_DISPATCHER_REPORTS];
		struct alarm_record *record;

		if (!report->anr.logged_ns)
			continue;
		if (fact->ts_ns < report->anr.logged_ns + AM_ANR_TIMEOUT_NS &&
		    fact->type != FACT_STOP &&
		    score->next_report - score->first_held < MAX_DISPATCHER_REPORTS)
			return;
		record = record_of_report(score, &report->anr);
		/* A vendor's ActivityManager may have put it in other words. */
		if (record && record->reported)
			continue;
		if (record)
			report->anr.process = record->process;
		report->match = (struct anr_match){ .anr = &report->anr, .by_dispatcher = true };
		count_anr(score, record, &report->match, fact->ts_ns, lines);
	}
}

static void write_off_breaches(struct score *score, uint64_t now_ns, struct line_sink *lines)
{
	for (size_t i = 0; i < MIN(score->next_record, MAX_ALARM_RECORDS); i++) {
		struct alarm_record *record = &score->records[i];

		/* Android knows nothing of a limit that the user gave. */
		if (!record->breached || record->reported || record->written_off ||
		    now_ns < record->deadline_ns + REPORT_AFTER_BREACH_NS ||
		    (score->rules && score->rules->limit_ns[record->kind]))
			continue;
		record->written_off = true;
		if (++score->unconfirmed_run[record->kind] != DISTRUST_BREACHES)
			continue;
		score->distrusted[record->kind] = true;
		if (!score->told[record->kind])
			lines->handle(lines, &(struct line){ LINE_DISTRUST, now_ns,
							     .distrusted = record->kind });
		score->told[record->kind] = true;
	}
}

void score_handle_fact(struct score *score, const struct fact *fact, struct summary *summary,
		       struct line_sink *lines)
{
	const struct summary *counts = &score->counts;

	if (fact->type == FACT_READY) {
		score->following = strstr(fact->ready.probes, "logd");
		score->counts.scores_kills = strstr(fact->ready.probes, "kills");
	}
	memcpy(summary->unconfirmed_guesses, counts->unconfirmed_guesses,
	       sizeof(counts->unconfirmed_guesses));
	if (!score->following)
		return;
	release_reports(score, fact, lines);
	if (fact->type == FACT_UNRESPONSIVE)
		score->reports[score->next_report++ % MAX_DISPATCHER_REPORTS] =
			(struct dispatcher_report){ .anr = fact->anr };
	if (fact->type == FACT_ANR)
		handle_anr(score, fact, lines);
	if (fact->type == FACT_SWEPT && counts->scores_kills)
		write_off_breaches(score, fact->ts_ns, lines);
	summary->anrs_foreseen = counts->anrs_foreseen;
	summary->anrs_missed = counts->anrs_missed;
	summary->breaches_unconfirmed = counts->breaches_unconfirmed;
	summary->scores_kills = counts->scores_kills;
	summary->anrs_untimed = counts->anrs_untimed;
	summary->kills_foreseen = counts->kills_foreseen;
	summary->kills_missed = counts->kills_missed;
	summary->kills_unconfirmed = counts->kills_unconfirmed;
}
