// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "report/groups.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <utlist.h>

/* A pool's threads differ in their numbers alone, and binder's count in hexadecimal. */
static void generalise(char to[COMM_BYTES], const char *name)
{
	bool binder = !strncasecmp(name, "binder:", 7) || !strncasecmp(name, "hwbinder:", 9);
	size_t length = 0;

	if (binder) {
		copy_text(to, COMM_BYTES,
			  tolower((unsigned char)name[0]) == 'h' ? "hwbinder:*" : "binder:*");
		return;
	}
	for (const char *at = name; *at; at++) {
		if (!isdigit((unsigned char)*at))
			to[length++] = *at;
		else if (!isdigit((unsigned char)at[1]))
			to[length++] = '*';
	}
}

static void fill_key(struct group_key *key, const struct stall *stall)
{
	const struct thread *culprit = &stall->verdict.culprit;

	memset(key, 0, sizeof(*key));
	key->kind = stall->wait.key.kind;
	key->cause = stall->verdict.cause;
	COPY_TEXT(key->process, stall->wait.process.name);
	COPY_TEXT(key->culprit_process, culprit->process.name);
	if (culprit->tid && culprit->tid == culprit->process.pid)
		COPY_TEXT(key->culprit_thread, "main");
	else
		generalise(key->culprit_thread, culprit->name);
}

static struct group *find_group(const struct groups *groups, const struct group_key *key)
{
	struct group *group;

	HASH_FIND(hh, groups->all, key, sizeof(*key), group);
	return group;
}

const struct group *groups_find(const struct groups *groups, const struct group_key *key)
{
	return find_group(groups, key);
}

static struct group *group_for(struct groups *groups, const struct stall *stall)
{
	struct group_key key;
	struct group *group;

	fill_key(&key, stall);
	group = find_group(groups, &key);
	if (!group && HASH_COUNT(groups->all) < MAX_GROUPS) {
		group = allocate(sizeof(*group));
		group->key = key;
		group->first_realtime_ns = NEVER;
		HASH_ADD(hh, groups->all, key, sizeof(key), group);
	}
	return group;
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

	if (groups->listed < MAX_LISTED_STALLS) {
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

void groups_add(struct groups *groups, struct stall *stall)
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
	group->anrs += stall->confirmed;
	group->sum_ns += stall->line.elapsed_ns;
	group->first_realtime_ns = MIN(group->first_realtime_ns, stall_realtime_ns(stall));
	group->last_realtime_ns = MAX(group->last_realtime_ns, stall_realtime_ns(stall));
	groups->recent[slot].run = stall->run;
	groups->recent[slot].id = stall->line.id;
	groups->recent[slot].group = stall->confirmed ? NULL : group;
	if (groups->detailed)
		add_details(groups, group, stall);
	if (!group->worst || stall->line.elapsed_ns > group->worst->line.elapsed_ns) {
		loser = group->worst;
		group->worst = stall;
	}
	free_unless_listed(loser);
}

void groups_confirm(struct groups *groups, const struct run *run, uint64_t id)
{
	size_t slot = id % RECENT_STALLS;
	struct group *group = groups->recent[slot].group;

	if (!group || groups->recent[slot].run != run || groups->recent[slot].id != id)
		return;
	groups->recent[slot].group = NULL;
	group->anrs++;
	for (struct stall *stall = group->listed; stall; stall = stall->next)
		stall->confirmed |= stall->run == run && stall->line.id == id;
	group->worst->confirmed |= group->worst->run == run && group->worst->line.id == id;
}

static int worst_first(const struct group *a, const struct group *b)
{
	if (a->breaches != b->breaches)
		return a->breaches < b->breaches ? 1 : -1;
	if (a->count != b->count)
		return a->count < b->count ? 1 : -1;
	return (a->sum_ns < b->sum_ns) - (a->sum_ns > b->sum_ns);
}

void groups_sort(struct groups *groups)
{
	HASH_SORT(groups->all, worst_first);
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
		free(group);
	}
}
