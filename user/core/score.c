// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/score.h"

#include <stdlib.h>
#include <string.h>

#define MAX_STORIES 256
/* Android works its ANRs off a queue, and reports a missing startForeground 10 s late. */
#define REPORT_AFTER_BREACH_NS (60 * SECOND)
/* Its clock can start before ours, so a wait that only had a warning may be the one too. */
#define REPORT_AFTER_WARNING_NS (2 * SECOND)

/* A wait that has raised an alarm. One whose start moves begins a new story. */
struct story {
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
	struct story stories[MAX_STORIES];
	size_t next_story;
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

static struct story *open_story(struct score *score, uint64_t id)
{
	for (size_t i = 0; i < MIN(score->next_story, MAX_STORIES); i++) {
		if (score->stories[i].id == id && score->stories[i].end_ns == NEVER)
			return &score->stories[i];
	}
	return NULL;
}

void score_note_line(struct score *score, const struct line *line)
{
	const struct wait *wait = line->wait;
	struct story *story;

	/* Neither is a timer of Android's, and a kill is not logged as an ANR. */
	if (!score->following || wait->key.kind == KIND_BINDER || wait->key.kind == KIND_LOOPER ||
	    line->consequence == CONSEQUENCE_KILL || (line->end && !line->earlier_alarms))
		return;
	story = open_story(score, line->id);
	if (story && (line->end || story->start_ns != wait->start_ns)) {
		story->end_ns = wait->start_ns + (line->end ? line->elapsed_ns : 0);
		story = NULL;
	}
	if (line->end)
		return;
	if (!story) {
		story = &score->stories[score->next_story++ % MAX_STORIES];
		*story = (struct story){ .id = line->id,
					 .start_ns = wait->start_ns,
					 .first_alarm_ns = line->ts_ns,
					 .end_ns = NEVER,
					 .kind = wait->key.kind };
	}
	story->process = wait->process;
	if (line->type == LINE_BREACH) {
		story->breached = true;
		score->unconfirmed += !story->reported;
	}
}

/* 0: it cannot be that ANR's wait. */
static unsigned int fit_of(const struct story *story, const struct anr_fact *anr)
{
	uint64_t patience_ns = story->breached ? REPORT_AFTER_BREACH_NS : REPORT_AFTER_WARNING_NS;
	bool same_process = story->process.pid ? story->process.pid == anr->process.pid
					       : !strcmp(story->process.name, anr->process.name);

	if (story->kind != anr->kind || saturating_sub(anr->logged_ns, story->end_ns) > patience_ns)
		return 0;
	if (same_process && story->reported)
		return story->end_ns == NEVER;
	if (same_process)
		return story->breached ? 4 : 3;
	/* Input is blamed on the window's activity or on the focused app, whoever stalled. */
	if ((anr->kind == KIND_INPUT || anr->kind == KIND_FOCUS) && !story->reported &&
	    (story->breached || story->end_ns == NEVER))
		return 2;
	return 0;
}

static struct story *story_of(struct score *score, const struct anr_fact *anr)
{
	struct story *best = NULL;
	unsigned int best_fit = 0;

	/* From the oldest on, so that of equals the latest wins. */
	for (size_t i = saturating_sub(score->next_story, MAX_STORIES); i < score->next_story;
	     i++) {
		struct story *story = &score->stories[i % MAX_STORIES];
		unsigned int fit = 2 * fit_of(story, anr);

		if (fit && fit + story->breached >= best_fit) {
			best = story;
			best_fit = fit + story->breached;
		}
	}
	return best;
}

static void take_anr(struct score *score, const struct fact *fact, struct line_sink *lines)
{
	const struct anr_fact *anr = &fact->anr;
	struct story *story = story_of(score, anr);
	struct anr_match match = { .anr = anr, .lead_ns = UNKNOWN_COUNT };

	if (!story && score->filter && !filter_passes(score->filter, &anr->process))
		return;
	if (story) {
		match.id = story->id;
		match.stalled = story->process;
		if (story->first_alarm_ns <= anr->logged_ns)
			match.lead_ns = anr->logged_ns - story->first_alarm_ns;
		score->unconfirmed -= story->breached && !story->reported;
		story->reported = true;
	}
	*(match.lead_ns == UNKNOWN_COUNT ? &score->missed : &score->foreseen) += 1;
	lines->take(lines, &(struct line){ LINE_ANR, fact->ts_ns, .match = &match });
}

void score_take(struct score *score, const struct fact *fact, struct summary *summary,
		struct line_sink *lines)
{
	if (fact->type == FACT_READY)
		score->following = strstr(fact->ready.probes, "logd");
	if (!score->following)
		return;
	if (fact->type == FACT_ANR)
		take_anr(score, fact, lines);
	summary->anrs_foreseen = score->foreseen;
	summary->anrs_missed = score->missed;
	summary->breaches_unconfirmed = score->unconfirmed;
}
