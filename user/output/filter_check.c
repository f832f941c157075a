// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "output/filter_check.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "util/buffer.h"
#include "util/log.h"

#define NEAREST 3
#define RECENT_PROCESSES 1024
/* Of two names that hold the typed one equally well, the one with less besides is nearer. */
#define EDIT_COST NAME_BYTES

enum entry_kind {
	BY_NAME,
	BY_UID,
	BY_PROCESS_ID
};

struct candidate {
	uint64_t distance;
	struct process process;
};

struct filter_entry {
	enum entry_kind kind;
	struct process wanted;
	bool matched;
	size_t nearest_count;
	struct candidate nearest[NEAREST];
};

struct filter_check {
	size_t count, unmatched;
	uint64_t recent[RECENT_PROCESSES]; /* hashes, so that no distance is worked out per wait */
	struct filter_entry entries[];
};

struct filter_check *filter_check_new(const struct filter *filter)
{
	size_t count = filter->name_count + filter->uid_count + filter->pid_count;
	struct filter_check *check = allocate(sizeof(*check) + count * sizeof(*check->entries));
	struct filter_entry *entry = check->entries;

	check->count = check->unmatched = count;
	for (uint32_t i = 0; i < filter->name_count; i++, entry++)
		COPY_TEXT(entry->wanted.name, filter->names[i]);
	for (uint32_t i = 0; i < filter->uid_count; i++)
		*entry++ = (struct filter_entry){ BY_UID, .wanted.uid = filter->uids[i] };
	for (uint32_t i = 0; i < filter->pid_count; i++)
		*entry++ = (struct filter_entry){ BY_PROCESS_ID, .wanted.pid = filter->pids[i] };
	return check;
}

void filter_check_free(struct filter_check *check)
{
	free(check);
}

/* The fewest edits that make `typed` a part of `name`, in any case. A * stands for any text. */
static uint32_t edits_into(const char *typed, const char *name)
{
	size_t length = strlen(name);
	uint32_t row[NAME_BYTES] = { 0 }, fewest = UINT32_MAX;

	for (; *typed; typed++) {
		uint32_t diagonal = row[0], cost = *typed != '*';

		row[0] += cost;
		for (size_t i = 1; i <= length; i++) {
			bool same = tolower((unsigned char)*typed) ==
				    tolower((unsigned char)name[i - 1]);
			uint32_t replaced = diagonal + !same;

			diagonal = row[i];
			row[i] = MIN(replaced, MIN(row[i], row[i - 1]) + cost);
		}
	}
	for (size_t i = 0; i <= length; i++)
		fewest = MIN(fewest, row[i]);
	return fewest;
}

static uint64_t gap(uint64_t a, uint64_t b)
{
	return MAX(a, b) - MIN(a, b);
}

static uint64_t distance(const struct filter_entry *entry, const struct process *process)
{
	const struct process *wanted = &entry->wanted;

	if (entry->kind == BY_PROCESS_ID)
		return gap(wanted->pid, process->pid);
	/* The same app of another user is the nearest. */
	if (entry->kind == BY_UID)
		return gap(wanted->uid % UIDS_PER_USER, process->uid % UIDS_PER_USER);
	return (uint64_t)edits_into(wanted->name, process->name) * EDIT_COST +
	       gap(strlen(wanted->name), strlen(process->name));
}

static void offer(struct filter_entry *entry, const struct process *process)
{
	struct candidate candidate = { distance(entry, process), *process };
	struct candidate *list = entry->nearest;
	size_t at = entry->nearest_count;

	for (size_t i = 0; i < entry->nearest_count; i++) {
		if (list[i].distance == candidate.distance &&
		    !strcmp(list[i].process.name, process->name))
			return;
	}
	while (at && list[at - 1].distance > candidate.distance)
		at--;
	if (at == NEAREST)
		return;
	entry->nearest_count = MIN(entry->nearest_count + 1, NEAREST);
	memmove(&list[at + 1], &list[at], (entry->nearest_count - at - 1) * sizeof(*list));
	list[at] = candidate;
}

static bool matches(const struct filter_entry *entry, const struct process *process)
{
	return entry->kind == BY_NAME  ? name_matches(entry->wanted.name, process->name)
	       : entry->kind == BY_UID ? entry->wanted.uid == process->uid
				       : entry->wanted.pid == process->pid;
}

static void note_match(struct filter_check *check, struct filter_entry *entry)
{
	check->unmatched -= !entry->matched;
	entry->matched = true;
}

static bool is_recent(struct filter_check *check, const struct process *process)
{
	uint64_t hash = hash_text((uint64_t)process->pid << 32 | process->uid, process->name);
	uint64_t *slot = &check->recent[process->pid % RECENT_PROCESSES];
	bool recent = *slot == hash;

	*slot = hash;
	return recent;
}

void filter_check_process(struct filter_check *check, const struct process *process)
{
	if (!check->unmatched || is_recent(check, process))
		return;
	for (struct filter_entry *entry = check->entries; entry < check->entries + check->count;
	     entry++) {
		if (entry->matched || matches(entry, process))
			note_match(check, entry);
		else if (process->name[0] && process->uid != UNKNOWN_UID)
			offer(entry, process);
	}
}

void filter_check_fact(struct filter_check *check, const struct fact *fact)
{
	if (fact->type == FACT_OPEN || fact->type == FACT_DONE)
		filter_check_process(check, &fact->wait.process);
	else if (fact->type == FACT_COUNT)
		filter_check_process(check, &fact->count.process);
	else if (fact->type == FACT_ANR)
		filter_check_process(check, &fact->anr.process);
}

void filter_check_merge(struct filter_check *check, const struct filter_check *other)
{
	for (size_t i = 0; i < check->count; i++) {
		if (other->entries[i].matched)
			note_match(check, &check->entries[i]);
		for (size_t near = 0; near < other->entries[i].nearest_count; near++)
			offer(&check->entries[i], &other->entries[i].nearest[near].process);
	}
}

static void add_value(struct buffer *out, enum entry_kind kind, const struct process *process)
{
	if (kind == BY_NAME) {
		buffer_puts(out, process->name);
		return;
	}
	buffer_number(out, kind == BY_UID ? process->uid : process->pid);
	if (process->name[0])
		buffer_printf(out, " (%s)", process->name);
}

void filter_check_say(const struct filter_check *check, const char *what)
{
	static const char *const flags[] = { "--name ", "--uid ", "--pid " };
	struct buffer words = { 0 };

	for (const struct filter_entry *entry = check->entries;
	     entry < check->entries + check->count; entry++) {
		if (entry->matched)
			continue;
		buffer_clear(&words);
		add_value(&words, entry->kind, &entry->wanted);
		buffer_printf(&words, " matches no %s", what);
		for (size_t i = 0; i < entry->nearest_count; i++) {
			buffer_puts(&words, i ? ", " : "; the nearest: ");
			add_value(&words, entry->kind, &entry->nearest[i].process);
		}
		log_notice("%s%s", flags[entry->kind], buffer_text(&words));
	}
	buffer_free(&words);
}

bool filter_check_failed(const struct filter_check *check)
{
	return check->count && check->unmatched == check->count;
}
