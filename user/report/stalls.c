// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "report/stalls.h"

#include <stdlib.h>
#include <string.h>
#include <utlist.h>

#include "core/stacks.h"
#include "output/place_format.h"
#include "output/stack_format.h"

static bool has_kept(const struct stall *stall, uint32_t tid, enum stack_kind kind)
{
	for (const struct kept_stack *stack = stall->stacks; stack; stack = stack->next) {
		if (stack->tid == tid && stack->kind == kind)
			return true;
	}
	return false;
}

static void forget_stacks(struct stall *stall, uint32_t tid, enum stack_kind kind)
{
	struct kept_stack *stack, *next;

	LL_FOREACH_SAFE(stall->stacks, stack, next) {
		if (stack->tid == tid && stack->kind == kind) {
			LL_DELETE(stall->stacks, stack); // NOLINT(clang-analyzer-*)
			free(stack);
		}
	}
}

void stall_free(struct stall *stall)
{
	struct kept_stack *stack, *next;

	LL_FOREACH_SAFE(stall->stacks, stack, next)
		free(stack);
	buffer_free(&stall->stacks_text);
	buffer_free(&stall->place);
	lanes_free(&stall->lanes);
	free(stall);
}

/* Returns whether the line has any. Else those of an earlier line stay. */
static bool keep_profile(struct stall *stall, const struct line *line, uint32_t tid,
			 enum stack_kind kind)
{
	struct stack_profile profile;

	if (!stacks_profile(line->stacks, tid, kind, line->wait->start_ns,
			    line->wait->start_ns + line->elapsed_ns, &profile))
		return false;
	/* The note that there is no sample must not replace an earlier line's stacks. */
	if (kind == STACK_NATIVE && !profile.sampled_ns && has_kept(stall, tid, kind))
		return false;
	forget_stacks(stall, tid, kind);
	for (size_t i = 0; i < profile.stack_count; i++) {
		const struct stack_share *share = &profile.stacks[i];
		struct kept_stack *stack = allocate(sizeof(*stack) + share->length + 1);

		stack->tid = tid;
		stack->kind = kind;
		stack->percent = percent_of(share->weight_ns, profile.sampled_ns);
		memcpy(stack->frames, share->frames, share->length);
		LL_APPEND(stall->stacks, stack);
	}
	return true;
}

static void keep_verdict(struct stall *stall, const struct line *line)
{
	const struct verdict *verdict = line->verdict;
	const char *hint = place_hint(line, NULL);
	bool has_stacks = false, same_cause = verdict->cause == stall->verdict.cause;

	stall->verdict = *verdict;
	for (uint32_t i = 0; i < verdict->length; i++) {
		for (int kind = 0; kind < STACK_KINDS; kind++)
			has_stacks |=
				keep_profile(stall, line, verdict->chain[i].view.thread.tid, kind);
	}
	if (has_stacks || !stall->stacks || !same_cause)
		bug_identify(&stall->bug, line);
	if (!has_stacks)
		return;
	buffer_clear(&stall->stacks_text);
	for (uint32_t i = 0; i < verdict->length; i++)
		text_add_all_stacks(&stall->stacks_text, line, i);
	buffer_clear(&stall->place);
	format_place(&stall->place, line);
	if (hint)
		buffer_printf(&stall->place, " Hint: %s.", hint);
}

static void keep_alarm(struct stall *stall, const struct line *line)
{
	size_t at = 0;

	/* A timer that starts anew warns anew. */
	while (at < MAX_WARNINGS && stall->alarms[at].percent &&
	       stall->alarms[at].percent < line->percent)
		at++;
	stall->alarms[at].elapsed_ns = line->elapsed_ns;
	stall->alarms[at].percent = line->percent;
	stall->alarms[at + 1].percent = 0;
}

static void update(struct stall *stall, const struct line *line)
{
	stall->wait = *line->wait;
	stall->line = *line;
	stall->line.wait = &stall->wait;
	stall->line.verdict = &stall->verdict;
	stall->line.stacks = NULL;
	stall->breached |= counts_as_breach(line);
	if (line->end) {
		stall->end = *line->end;
		stall->line.end = &stall->end;
	} else {
		keep_alarm(stall, line);
	}
	/* An end that was lost, or came long after the last sample, does not unsay the cause. */
	if (line->verdict->cause != CAUSE_UNKNOWN || stall->verdict.cause == CAUSE_UNKNOWN)
		keep_verdict(stall, line);
}

static struct stall *find_stall(const struct stalls *stalls, uint64_t id)
{
	struct stall *stall;

	HASH_FIND(hh, stalls->open, &id, sizeof(id), stall);
	return stall;
}

static void end_stall(struct stalls *stalls, struct stall *stall)
{
	HASH_DEL(stalls->open, stall);
	stalls->ended(stalls, stall);
}

static void handle_wait(struct stalls *stalls, const struct run *run, const struct line *line)
{
	struct stall *stall = find_stall(stalls, line->id);

	if (!stall) {
		stall = allocate(sizeof(*stall));
		stall->run = run;
		stall->line.id = line->id;
		HASH_ADD(hh, stalls->open, line.id, sizeof(line->id), stall);
	}
	update(stall, line);
	if (line->end)
		end_stall(stalls, stall);
}

void stalls_handle_line(struct stalls *stalls, const struct run *run, const struct line *line)
{
	struct stall *stall;

	if (line->wait && line_is_urgent(line) && !line->place.repeats_thread)
		handle_wait(stalls, run, line);
	if (line->match && (stall = find_stall(stalls, line->match->id)))
		stall->confirmed_ns = stall->confirmed_ns ?: reported_ns(line);
	while (line->summary && (stall = stalls->open)) {
		stall->line.elapsed_ns = saturating_sub(line->ts_ns, stall->wait.start_ns);
		end_stall(stalls, stall);
	}
}
