// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "report/findings.h"

#include <stdlib.h>

static void handle_stall(struct stalls *stalls, struct stall *stall)
{
	struct findings *findings = CONTAINER_OF(stalls, struct findings, stalls);

	groups_add(&findings->groups, stall, findings->replay.core);
}

static void add_if_known(uint64_t *total, uint64_t count)
{
	if (count != UNKNOWN_COUNT)
		*total = (*total == UNKNOWN_COUNT ? 0 : *total) + count;
}

static void add_summary(struct summary *total, const struct summary *run)
{
	for (int outcome = 0; outcome < GUESS_OUTCOMES; outcome++)
		total->guesses[outcome] += run->guesses[outcome];
	for (int kind = 0; kind < KIND_COUNT; kind++) {
		total->waits[kind] += run->waits[kind];
		total->unconfirmed_guesses[kind] += run->unconfirmed_guesses[kind];
	}
	total->warnings += run->warnings;
	total->breaches += run->breaches;
	total->lost += run->lost;
	add_if_known(&total->anrs_foreseen, run->anrs_foreseen);
	add_if_known(&total->anrs_missed, run->anrs_missed);
	add_if_known(&total->breaches_unconfirmed, run->breaches_unconfirmed);
	total->scores_kills |= run->scores_kills;
	total->anrs_untimed += run->anrs_untimed;
	total->kills_foreseen += run->kills_foreseen;
	total->kills_missed += run->kills_missed;
	total->kills_unconfirmed += run->kills_unconfirmed;
}

static void handle_line(struct output *output, const struct line *line)
{
	struct findings *findings = CONTAINER_OF(output, struct findings, output);

	stalls_handle_line(&findings->stalls, findings->replay.run, line);
	if (line->match)
		groups_confirm(&findings->groups, findings->replay.run, line);
	if (line->summary)
		add_summary(&findings->summary, line->summary);
}

static void handle_fact(struct output *output, const struct fact *fact)
{
	struct findings *findings = CONTAINER_OF(output, struct findings, output);

	filter_check_fact(findings->filter_check, fact);
	histogram_set_handle_fact(findings->shown, fact);
	if (findings->compared)
		histogram_set_handle_fact(findings->compared, fact);
}

static int sort_groups(struct output *output)
{
	groups_sort(&CONTAINER_OF(output, struct findings, output)->groups);
	return 0;
}

struct findings *findings_new(const struct findings_options *options)
{
	struct findings *findings = allocate(sizeof(*findings));
	struct summary *summary = &findings->summary;

	findings->replay.filter = options->filter;
	findings->filter_check = filter_check_new(options->filter);
	findings->replay.min_ns = options->min_ns;
	findings->groups.detailed = options->detailed;
	findings->groups.flames = options->detailed || options->flames;
	findings->stalls.ended = handle_stall;
	summary->anrs_foreseen = summary->anrs_missed = UNKNOWN_COUNT;
	summary->breaches_unconfirmed = UNKNOWN_COUNT;
	findings->view = findings->compared_view = *options->view;
	findings->shown = histogram_set_new(&findings->view, options->filter, NULL);
	findings->compared_view.merged |= BY_PID;
	if (options->compared)
		findings->compared =
			histogram_set_new(&findings->compared_view, options->filter, NULL);
	findings->output =
		(struct output){ .line = handle_line, .fact = handle_fact, .close = sort_groups };
	outputs_add(&findings->replay.outputs, &findings->output);
	return findings;
}

void findings_free(struct findings *findings)
{
	if (!findings)
		return;
	filter_check_free(findings->filter_check);
	groups_free(&findings->groups);
	histogram_set_free(findings->shown);
	if (findings->compared)
		histogram_set_free(findings->compared);
	replay_free(&findings->replay);
	free(findings);
}

uint64_t findings_length_ns(const struct findings *findings)
{
	const struct run *last = findings->replay.runs ? findings->replay.runs->prev : NULL;

	return last ? last->earlier_runs_ns + last->last_ns - last->first_ns : 0;
}

void findings_find_doubt(struct findings *findings, const char *left_out)
{
	const char *fix = "record again, to the end and without --max-size, and copy all of it";
	const char *incomplete = left_out;
	bool judged = findings->groups.stalls;

	for (const struct run *run = findings->replay.runs; run; run = run->next) {
		if (!incomplete && (!run_is_complete(run) || run->dropped_facts))
			incomplete = run->path;
		/* It has looked at every app. With a filter, the file cannot tell if one ran. */
		judged |= run->rules.only_stuck && filter_is_empty(&run->rules.filter) &&
			  filter_is_empty(findings->replay.filter);
	}
	for (int kind = 0; kind < KIND_COUNT; kind++)
		judged |= findings->summary.waits[kind] > 0;
	if (incomplete)
		problem_set(&findings->doubt, "", fix,
			    "%s is incomplete, and what it lacks may hold a stall", incomplete);
	else if (!judged)
		problem_set(&findings->doubt, "", NOTHING_JUDGED_FIX, NOTHING_JUDGED);
}
