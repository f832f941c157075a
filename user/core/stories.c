// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/stories.h"

#include <stdlib.h>

#include "core/diagnose.h"

/* What waits are grouped by. Its rank is that of its worst wait. */
struct group {
	uint64_t id;
	uint64_t start_ns;
	bool deadlock;
};

struct candidate {
	struct open_wait *open;
	struct group story, thread;
};

static bool is_stuck(const struct open_waits *waits, const struct rules *rules,
		     const struct open_wait *open)
{
	if (open->seen_ns < waits->swept_ns || !open->limit_ns || open->silent ||
	    open->wait.unreliable || open->seen_ns < open->wait.start_ns + rules->min_ns)
		return false;
	/* A channel has one line, for its oldest event. */
	for (const struct open_wait *other = waits->by_key; open->channel && other;
	     other = other->hh.next) {
		if (other->wait.key.kind == KIND_INPUT &&
		    other->wait.key.owner == open->wait.key.owner &&
		    other->seen_ns >= waits->swept_ns && other->wait.start_ns < open->wait.start_ns)
			return false;
	}
	return true;
}

/* A cycle is the same wherever it is entered. Without a culprit, the chain's end is shared. */
static uint64_t culprit_id(const struct verdict *verdict)
{
	uint32_t lowest = UINT32_MAX;

	for (uint32_t i = verdict->cycle_start; i < verdict->length; i++)
		lowest = MIN(lowest, verdict->chain[i].view.thread.tid);
	if (lowest != UINT32_MAX)
		return lowest;
	if (verdict->culprit.process.pid)
		return verdict->culprit.tid ?: verdict->culprit.process.pid;
	return verdict->length ? verdict->chain[verdict->length - 1].view.thread.tid : 0;
}

static struct candidate describe(const struct evidence *evidence, struct open_wait *open,
				 struct verdict *verdict)
{
	const struct wait *wait = &open->wait;
	uint64_t thread_id = wait->tid ?: 1ULL << 32 | wait->key.owner;

	judge(evidence, wait, open->seen_ns, false, verdict);
	return (struct candidate){
		.open = open,
		.story = { culprit_id(verdict) ?: thread_id, wait->start_ns,
			   verdict->cause == CAUSE_DEADLOCK },
		.thread = { thread_id, wait->start_ns, false },
	};
}

static int compare_groups(const struct group *a, const struct group *b)
{
	return COMPARE(b->deadlock, a->deadlock) ?: COMPARE(a->start_ns, b->start_ns)
						 ?: COMPARE(a->id, b->id);
}

static int worst_first(const void *left, const void *right)
{
	const struct candidate *a = left, *b = right;
	const struct wait *first = &a->open->wait, *second = &b->open->wait;

	return compare_groups(&a->story, &b->story) ?: compare_groups(&a->thread, &b->thread)
	       ?: COMPARE(first->key.kind, second->key.kind)
	       ?: COMPARE(first->start_ns, second->start_ns)
	       ?: COMPARE(first->key.owner, second->key.owner);
}

static void share_rank(struct group *group, const struct group *other)
{
	if (group->id == other->id && compare_groups(other, group) < 0)
		*group = *other;
}

static void rank(struct candidate *all, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		for (size_t j = 0; j < count; j++) {
			share_rank(&all[i].thread, &all[j].thread);
			/* A thread is in one story, even if its waits' verdicts differ. */
			if (all[i].thread.id == all[j].thread.id &&
			    compare_groups(&all[j].story, &all[i].story) < 0)
				all[i].story = all[j].story;
		}
	}
	for (size_t i = 0; i < count; i++) {
		for (size_t j = 0; j < count; j++)
			share_rank(&all[i].story, &all[j].story);
	}
	qsort(all, count, sizeof(*all), worst_first);
}

static void place_in_stories(const struct candidate *all, size_t count, struct stuck_entry *list)
{
	struct story_place place = { 0 };
	size_t first = 0;

	for (size_t i = 0; i < count; i++) {
		place.opens_story = !i || all[i].story.id != all[i - 1].story.id;
		place.repeats_thread = i && all[i].thread.id == all[i - 1].thread.id;
		place.story += place.opens_story;
		first = place.opens_story ? i : first;
		list[i] = (struct stuck_entry){ all[i].open, place };
		list[first].place.threads += !place.repeats_thread;
	}
}

size_t list_stuck(const struct open_waits *waits, const struct evidence *evidence,
		  const struct rules *rules, struct stuck_entry **list)
{
	struct candidate *all = allocate((HASH_COUNT(waits->by_key) + 1) * sizeof(*all));
	struct verdict *verdict = allocate(sizeof(*verdict));
	size_t count = 0;

	for (struct open_wait *open = waits->by_key; open; open = open->hh.next) {
		if (is_stuck(waits, rules, open))
			all[count++] = describe(evidence, open, verdict);
	}
	rank(all, count);
	*list = allocate((count + 1) * sizeof(**list));
	place_in_stories(all, count, *list);
	free(verdict);
	free(all);
	return count;
}
