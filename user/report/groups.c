// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "report/groups.h"

#include <stdlib.h>
#include <string.h>
#include <utlist.h>

#include "util/parse.h"

static struct group *find_group(const struct groups *groups, const struct bug *bug)
{
	struct group *group;

	HASH_FIND(hh, groups->all, bug, sizeof(*bug), group);
	return group;
}

const struct group *groups_find(const struct groups *groups, const struct bug *bug)
{
	return find_group(groups, bug);
}

const struct group *groups_choose(const struct groups *groups, const char *text)
{
	const struct group *chosen = NULL;
	uint32_t wanted = 0, rank = 0;

	parse_number(text + (text[0] == '#'), 1, MAX_GROUPS, &wanted);
	for (const struct group *group = groups->all; group; group = group->hh.next) {
		if (++rank != wanted &&
		    strncasecmp(bug_signature(&group->bug).text, text, strlen(text)) != 0)
			continue;
		if (chosen)
			return NULL;
		chosen = group;
	}
	return chosen;
}

static struct group *group_for(struct groups *groups, const struct stall *stall)
{
	struct group *group = find_group(groups, &stall->bug);

	if (!group && HASH_COUNT(groups->all) < MAX_GROUPS) {
		group = allocate(sizeof(*group));
		group->bug = stall->bug;
		group->first_realtime_ns = NEVER;
		HASH_ADD(hh, groups->all, bug, sizeof(group->bug), group);
	}
	return group;
}

static void count_app(struct group *group, const struct stall *stall)
{
	struct group_app app = { .kind = stall->wait.key.kind };
	size_t at = 0;

	COPY_TEXT(app.process, stall->wait.process.name);
	while (at < group->app_count && (group->apps[at].kind != app.kind ||
					 strcmp(group->apps[at].process, app.process) != 0))
		at++;
	if (at == MAX_GROUP_APPS) {
		group->other_apps_stalls++;
		return;
	}
	if (at == group->app_count) {
		group->apps = reallocate(group->apps, ++group->app_count * sizeof(app));
		group->apps[at] = app;
	}
	group->apps[at].count++;
	group->apps[at].breaches += stall->breached;
}

static void add_details(struct groups *groups, struct group *group, struct stall *stall)
{
	const struct run *run = stall->run;
	uint64_t start_ns = MAX(stall->wait.start_ns, run->first_ns);
	struct mark mark = {
		.at_ns = run->earlier_runs_ns + start_ns - run->first_ns,
		.length_ns =
			saturating_sub(stall->wait.start_ns + stall->line.elapsed_ns, start_ns),
		.breached = stall->breached,
	};

	if (groups->listed < MAX_LISTED_STALLS && groups->listed_spans < MAX_LISTED_SPANS) {
		mark.number = stall->number = ++groups->listed;
		DL_APPEND(group->listed, stall);
	}
	buffer_add(&group->marks, &mark, sizeof(mark));
}

static void free_unless_listed(struct stall *stall)
{
	if (stall && !stall->number)
		stall_free(stall);
}

void groups_add(struct groups *groups, struct stall *stall, const struct core *core)
{
	struct group *group = group_for(groups, stall);
	size_t slot = stall->line.id % RECENT_STALLS;
	struct stall *loser = stall;

	groups->stalls++;
	if (!group) {
		groups->ungrouped++;
		stall_free(stall);
		return;
	}
	group->count++;
	group->breaches += stall->breached;
	group->anrs += stall->confirmed_ns != 0;
	group->is_anr |= stall->breached && stall->line.consequence == CONSEQUENCE_ANR;
	group->is_sure |= !bug_is_guessed(&stall->verdict);
	count_app(group, stall);
	group->sum_ns += stall->line.elapsed_ns;
	group->first_realtime_ns = MIN(group->first_realtime_ns, stall_realtime_ns(stall));
	group->last_realtime_ns = MAX(group->last_realtime_ns, stall_realtime_ns(stall));
	groups->recent[slot].run = stall->run;
	groups->recent[slot].id = stall->line.id;
	groups->recent[slot].group = stall->confirmed_ns ? NULL : group;
	if (groups->detailed)
		add_details(groups, group, stall);
	if (!group->worst || stall->line.elapsed_ns > group->worst->line.elapsed_ns) {
		loser = group->worst;
		group->worst = stall;
	}
	if (groups->flames)
		flame_add(&group->flame, &groups->flame_bytes, core, &stall->line);
	if (groups->detailed && (stall->number || stall != loser))
		lanes_build(&stall->lanes, core_evidence(core), &stall->line);
	groups->listed_spans += stall->lanes.span_count;
	free_unless_listed(loser);
}

static void confirm(struct stall *stall, const struct run *run, const struct line *anr)
{
	if (stall->run == run && stall->line.id == anr->match->id)
		stall->confirmed_ns = reported_ns(anr);
}

void groups_confirm(struct groups *groups, const struct run *run, const struct line *anr)
{
	uint64_t id = anr->match->id;
	size_t slot = id % RECENT_STALLS;
	struct group *group = groups->recent[slot].group;

	if (!group || groups->recent[slot].run != run || groups->recent[slot].id != id)
		return;
	groups->recent[slot].group = NULL;
	group->anrs++;
	for (struct stall *stall = group->listed; stall; stall = stall->next)
		confirm(stall, run, anr);
	confirm(group->worst, run, anr);
}

static int worst_first(const struct group *a, const struct group *b)
{
	if (a->breaches != b->breaches)
		return a->breaches < b->breaches ? 1 : -1;
	if (a->count != b->count)
		return a->count < b->count ? 1 : -1;
	return (a->sum_ns < b->sum_ns) - (a->sum_ns > b->sum_ns);
}

static int most_stalls_first(const void *left, const void *right)
{
	const struct group_app *a = left, *b = right;

	return ((a->count < b->count) - (a->count > b->count))
		       ?: strcmp(a->process, b->process) ?: (int)a->kind - (int)b->kind;
}

void groups_sort(struct groups *groups)
{
	HASH_SORT(groups->all, worst_first);
	for (struct group *group = groups->all; group; group = group->hh.next) {
		qsort(group->apps, group->app_count, sizeof(*group->apps), most_stalls_first);
		flame_sort(&group->flame);
	}
}

void groups_free(struct groups *groups)
{
	struct group *group, *next_group;
	struct stall *stall, *next;

	HASH_ITER(hh, groups->all, group, next_group) {
		HASH_DEL(groups->all, group); // NOLINT(clang-analyzer-*)
		free_unless_listed(group->worst);
		DL_FOREACH_SAFE(group->listed, stall, next)
			stall_free(stall);
		buffer_free(&group->marks);
		flame_free(group->flame);
		free(group->apps);
		free(group);
	}
}
