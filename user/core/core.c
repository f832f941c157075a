// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/core.h"

#include <stdlib.h>

#include "core/diagnose.h"
#include "core/evidence.h"
#include "core/open_waits.h"
#include "core/score.h"
#include "core/stacks.h"
#include "core/stories.h"

/* A wait that has left the kernel's table gets this long for the record of its end to come. */
#define END_GRACE_NS SECOND
/* A daemon's long poll must not keep the sampling going. */
#define SILENT_FOLLOWED_NS SECOND
#define URGENT_PAST_LIMIT_NS (15 * SECOND)
/* An adopted wait can be overdue already, but its warning is of no use without a verdict. */
#define ADOPTED_SAMPLED_NS (500 * MS)

struct core {
	struct rules rules;
	const struct filter *counted; /* or NULL */
	struct line_sink *lines;
	struct open_waits waits;
	struct evidence *evidence;
	struct stacks *stacks;
	struct score *score;
	struct summary summary;
	struct verdict verdict;
	uint64_t last_id;
	uint64_t source_losses;
	uint64_t swept_ns; /* the last whole sweep, whose records have come by the next */
	uint64_t next_alarm_ns;
	uint64_t min_alarm_age_ns;
};

struct core *core_new(const struct rules *rules, struct line_sink *lines)
{
	struct core *core = allocate(sizeof(*core));

	core->rules = *rules;
	core->lines = lines;
	core->evidence = evidence_new();
	core->stacks = stacks_new();
	core->score = score_new();
	score_set_rules(core->score, &core->rules);
	core->next_alarm_ns = NEVER;
	core->summary.anrs_foreseen = core->summary.anrs_missed = UNKNOWN_COUNT;
	core->summary.breaches_unconfirmed = UNKNOWN_COUNT;
	return core;
}

void core_count_only(struct core *core, const struct filter *filter)
{
	core->counted = filter;
	score_count_only(core->score, filter);
}

static bool is_counted(const struct core *core, const struct process *process)
{
	return !core->counted || filter_passes(core->counted, process);
}

void core_free(struct core *core)
{
	if (!core)
		return;
	open_waits_free(&core->waits);
	evidence_free(core->evidence);
	stacks_free(core->stacks);
	score_free(core->score);
	free(core);
}

static void emit_line(struct core *core, struct line line)
{
	if (line.wait)
		score_note_line(core->score, &line);
	core->lines->handle(core->lines, &line);
}

static struct line wait_line(struct core *core, struct open_wait *open, enum line_type type,
			     uint64_t now_ns, uint64_t until_ns)
{
	bool known =
		judge(core->evidence, &open->wait, until_ns, type == LINE_DONE, &core->verdict);

	if (!open->id)
		open->id = ++core->last_id;
	return (struct line){
		.type = type,
		.ts_ns = now_ns,
		.id = open->id,
		.wait = &open->wait,
		.limit_ns = open->limit_ns,
		.elapsed_ns = saturating_sub(until_ns, open->wait.start_ns),
		.consequence = wait_consequence(&core->rules, &open->wait),
		.earlier_alarms = open->alarms,
		.stacks = core->stacks,
		.verdict = known || open->alarms || type != LINE_DONE ? &core->verdict : NULL,
	};
}

static uint32_t next_percent(const struct core *core, const struct open_wait *open)
{
	if (open->next_level < core->rules.warn_count)
		return core->rules.warn_percents[open->next_level];
	if (open->next_level == core->rules.warn_count &&
	    wait_consequence(&core->rules, &open->wait))
		return 100;
	return 0;
}

static uint64_t next_moment_ns(const struct core *core, const struct open_wait *open)
{
	uint32_t percent = open->limit_ns && !open->silent && !open->wait.unreliable
				   ? next_percent(core, open)
				   : 0;
	uint64_t share_ns =
		open->limit_ns / 100 * percent + (open->limit_ns % 100 * percent + 99) / 100;

	if (!percent || core->rules.only_stuck)
		return NEVER;
	return MAX(saturating_add(open->wait.start_ns, share_ns),
		   open->wait.adopted_ns ? saturating_add(open->wait.adopted_ns, ADOPTED_SAMPLED_NS)
					 : 0);
}

/* Of the warnings that an adopted wait has passed, only the last is given. */
static bool is_overtaken(const struct core *core, const struct open_wait *open)
{
	struct open_wait later;

	if (!open->wait.adopted_ns)
		return false;
	later = *open;
	later.next_level++;
	return next_moment_ns(core, &later) <= open->seen_ns;
}

/* Only moments at which the wait was seen open count, so no alarm is early or false. */
static void raise_due_alarms(struct core *core, struct open_wait *open, uint64_t now_ns)
{
	for (uint64_t moment_ns;
	     (moment_ns = next_moment_ns(core, open)) <= MIN(open->seen_ns, NEVER - 1);
	     open->next_level++) {
		bool breach = open->next_level == core->rules.warn_count;
		struct line line;

		if (is_overtaken(core, open) ||
		    is_suppressed(&core->waits, open, moment_ns, breach))
			continue;
		line = wait_line(core, open, breach ? LINE_BREACH : LINE_WARN, now_ns,
				 open->seen_ns);
		line.percent = next_percent(core, open);
		open->alarms++;
		if (breach)
			open_waits_note_breach(open);
		if (is_counted(core, &open->wait.process))
			*(breach ? &core->summary.breaches : &core->summary.warnings) += 1;
		emit_line(core, line);
	}
}

static void weigh_androids_state(const struct core *core, struct open_wait *open)
{
	struct wait *wait = &open->wait;
	bool distrusted = score_distrusts(core->score, wait->key.kind);

	if (open->channel && wait->input.limit_source != LIMIT_UNSTATED) {
		if (core->rules.limit_ns[KIND_INPUT])
			wait->input.limit_source = LIMIT_KNOWN;
		else if (distrusted || may_lack_deadline(open))
			wait->input.limit_source = LIMIT_GUESSED;
		if (wait->input.end_unsure)
			wait->input.limit_source = LIMIT_GUESSED;
	}
	if (wait->key.kind < KERNEL_KINDS)
		return;
	wait->timer.limit_guessed |= distrusted;
	/* ActivityManager skips the ANR of a process that is in one. The dispatcher does not. */
	if (wait->key.kind != KIND_FOCUS && wait->timer.consequence == CONSEQUENCE_ANR &&
	    score_is_in_anr(core->score, wait->process.pid, wait->start_ns))
		wait->timer.consequence = CONSEQUENCE_NONE;
}

/* Returns NULL for a wait that the filter keeps out, or that is over. */
static struct open_wait *update_wait(struct core *core, const struct wait *wait, uint64_t seen_ns)
{
	struct open_wait *open = open_waits_find(&core->waits, &wait->key);
	struct process known = open ? open->wait.process : wait->process;
	uint32_t owing_tid = open && open->alarms ? open->wait.tid : 0;

	if (!open && !filter_passes(&core->rules.filter, &wait->process))
		return NULL;
	if (!open)
		open = open_waits_add(&core->waits, wait);
	if (!open)
		return NULL;
	/* Some of Android's timers start anew with each further call. */
	if (open->wait.start_ns != wait->start_ns)
		open->next_level = 0;
	open->wait = *wait;
	/* A dead process has no name left to read. */
	if (!wait->process.name[0] && wait->process.pid == known.pid)
		open->wait.process = known;
	/* Whichever thread answers in the end, the wait stays with the one that it began with. */
	if (owing_tid && wait->process.pid == known.pid)
		open->wait.tid = owing_tid;
	open_waits_index(&core->waits, open);
	open->losses = core->source_losses;
	open->limit_ns = wait_limit_ns(&core->rules, wait);
	open->silent = !wait_deserves_alarms(&core->rules, &open->wait);
	open->seen_ns = seen_ns;
	weigh_androids_state(core, open);
	return open;
}

static void end_wait(struct core *core, struct open_wait *open, const struct wait_end *end,
		     uint64_t now_ns)
{
	bool slow = saturating_sub(open->seen_ns, open->wait.start_ns) >= core->rules.min_ns;

	if (open->alarms || (slow && end->outcome != OUTCOME_UNKNOWN && !core->rules.only_stuck)) {
		struct line line = wait_line(core, open, LINE_DONE, now_ns, open->seen_ns);

		line.end = end;
		if (open->alarms && line.verdict->guess && is_counted(core, &open->wait.process))
			core->summary.guesses[line.verdict->guess]++;
		emit_line(core, line);
	}
	open_waits_remember(&core->waits, open, end->outcome != OUTCOME_UNKNOWN);
	open_waits_remove(&core->waits, open, open->seen_ns);
}

static void handle_done(struct core *core, const struct fact *fact)
{
	struct open_wait *open = update_wait(core, &fact->wait, fact->end.end_ns);

	if (!open)
		return;
	if (fact->end.uncounted && is_counted(core, &open->wait.process))
		core->summary.waits[fact->wait.key.kind]++;
	/* A moment can pass unswept: just before the end, or while anrsnoop was stopped. */
	raise_due_alarms(core, open, fact->ts_ns);
	end_wait(core, open, &fact->end, fact->ts_ns);
}

static void plan_alarm(struct core *core, const struct open_wait *open, uint64_t now_ns)
{
	uint64_t moment_ns = next_moment_ns(core, open);

	if (moment_ns == NEVER || moment_ns <= now_ns)
		return;
	core->next_alarm_ns = MIN(core->next_alarm_ns, moment_ns);
	core->min_alarm_age_ns = MIN(core->min_alarm_age_ns, moment_ns - open->wait.start_ns);
}

static void note_loss(struct core *core, const struct lost_fact *lost, uint64_t now_ns)
{
	core->summary.lost += lost->count;
	emit_line(core, (struct line){ LINE_LOST, now_ns, .lost = lost });
}

/* The source has usually counted why. Android's timers can be called off without a sign. */
static void end_unseen(struct core *core, struct open_wait *open, uint64_t now_ns,
		       uint64_t *uncounted)
{
	const struct wait_end unseen = { .outcome = OUTCOME_UNKNOWN };

	*uncounted += open->wait.key.kind < KERNEL_KINDS && open->losses == core->source_losses;
	end_wait(core, open, &unseen, now_ns);
}

/* Until the sweep is `whole`, a wait that it has not named may yet be open. */
static void handle_swept(struct core *core, uint64_t now_ns, bool whole)
{
	struct lost_fact lost = { .what = "wait_end" };
	struct open_wait *open, *next;

	open_waits_swept(&core->waits, now_ns);
	core->next_alarm_ns = core->min_alarm_age_ns = NEVER;
	HASH_ITER(hh, core->waits.by_key, open, next) {
		if (open->seen_ns < now_ns) {
			if (whole && open->seen_ns < core->swept_ns &&
			    now_ns - open->seen_ns > END_GRACE_NS)
				end_unseen(core, open, now_ns, &lost.count);
			else if (!whole)
				plan_alarm(core, open, now_ns);
			continue;
		}
		raise_due_alarms(core, open, now_ns);
		if (is_due_first(&core->waits, open))
			plan_alarm(core, open, now_ns);
	}
	if (whole)
		core->swept_ns = now_ns;
	if (lost.count)
		note_loss(core, &lost, now_ns);
}

/* A wait that has had an alarm keeps its evidence for its done line, whatever comes. */
static bool is_followed(const struct open_wait *open)
{
	if (open->silent && open->seen_ns > open->wait.start_ns + SILENT_FOLLOWED_NS)
		return false;
	return open->limit_ns && open->wait.tid && (!open->wait.unreliable || open->alarms);
}

static void handle_sampled(struct core *core, uint64_t now_ns)
{
	for (struct open_wait *open = core->waits.by_key; open; open = open->hh.next) {
		if (is_followed(open))
			evidence_follow(core->evidence, open->wait.tid, open->wait.start_ns,
					now_ns);
	}
	evidence_forget_unfollowed(core->evidence, now_ns);
}

static void emit_stuck(struct core *core, uint64_t now_ns)
{
	struct stuck_entry *list;
	size_t count = list_stuck(&core->waits, core->evidence, &core->rules, &list);

	for (size_t i = 0; i < count; i++) {
		struct open_wait *open = list[i].open;
		struct line line = wait_line(core, open, LINE_STUCK, now_ns, open->seen_ns);
		bool overdue = input_leads_to_anr(&core->rules, &open->wait) &&
			       !open->wait.age_is_lower_bound && line.elapsed_ns >= line.limit_ns;

		line.place = list[i].place;
		line.consequence = overdue ? CONSEQUENCE_ANR : CONSEQUENCE_NONE;
		if (is_counted(core, &open->wait.process))
			*(overdue ? &core->summary.breaches : &core->summary.warnings) += 1;
		emit_line(core, line);
	}
	free(list);
}

void core_handle_fact(struct core *core, const struct fact *fact)
{
	stacks_handle_fact(core->stacks, fact);
	score_handle_fact(core->score, fact, &core->summary, core->lines);
	switch (fact->type) {
	case FACT_READY:
		emit_line(core, (struct line){ LINE_READY, fact->ts_ns, .ready = &fact->ready });
		break;
	case FACT_OPEN:
		update_wait(core, &fact->wait, fact->ts_ns);
		break;
	case FACT_DONE:
		handle_done(core, fact);
		break;
	case FACT_DUE:
	case FACT_SWEPT:
		handle_swept(core, fact->ts_ns, fact->type == FACT_SWEPT);
		break;
	case FACT_SAMPLED:
		handle_sampled(core, fact->ts_ns);
		break;
	case FACT_COUNT:
		if (filter_passes(&core->rules.filter, &fact->count.process) &&
		    is_counted(core, &fact->count.process))
			core->summary.waits[fact->count.kind] += fact->count.count;
		break;
	case FACT_LOST:
		core->source_losses++;
		note_loss(core, &fact->lost, fact->ts_ns);
		break;
	case FACT_STOP:
		if (core->rules.only_stuck)
			emit_stuck(core, fact->ts_ns);
		emit_line(core,
			  (struct line){ LINE_SUMMARY, fact->ts_ns, .summary = &core->summary });
		break;
	default:
		evidence_handle_fact(core->evidence, fact);
	}
}

uint64_t core_next_alarm_ns(const struct core *core)
{
	return core->next_alarm_ns;
}

uint64_t core_min_alarm_age_ns(const struct core *core)
{
	return core->min_alarm_age_ns;
}

size_t core_stalled_threads(const struct core *core, uint64_t now_ns,
			    struct stalled_thread *threads, size_t room, size_t *left_out)
{
	size_t count = 0;

	*left_out = 0;
	for (const struct open_wait *open = core->waits.by_key; open; open = open->hh.next) {
		size_t at = 0;

		if (!is_followed(open))
			continue;
		while (at < count && threads[at].tid != open->wait.tid)
			at++;
		*left_out += at == room;
		if (at == room)
			continue;
		if (at == count)
			threads[count++] = (struct stalled_thread){
				.start_ns = open->wait.start_ns,
				.tid = open->wait.tid,
				.needs_past =
					!evidence_has_schedstat(core->evidence, open->wait.tid),
			};
		threads[at].start_ns = MIN(threads[at].start_ns, open->wait.start_ns);
		threads[at].urgent |= saturating_sub(now_ns, URGENT_PAST_LIMIT_NS) <
				      MAX(saturating_add(open->wait.start_ns, open->limit_ns),
					  open->wait.adopted_ns);
	}
	return count;
}

bool core_judge(const struct core *core, const struct wait *wait, uint64_t now_ns,
		struct verdict *verdict)
{
	return judge(core->evidence, wait, now_ns, false, verdict);
}

const struct evidence *core_evidence(const struct core *core)
{
	return core->evidence;
}

const struct stacks *core_stacks(const struct core *core)
{
	return core->stacks;
}

const struct summary *core_summary(const struct core *core)
{
	return &core->summary;
}
