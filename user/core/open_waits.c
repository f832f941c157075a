// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/open_waits.h"

#include <stdlib.h>
#include <utlist.h>

/* An app that recovers works off its queue: those events need no warnings of their own. */
#define RECOVERY_NS (250 * MS)
/* Longer than user space takes to hear of the end of an event that it never saw open. */
#define CHANNEL_MEMORY_NS (2 * SECOND)
/* The dispatcher reads an app's FINISHED a moment after we do. */
#define RECOVERY_DOUBT_NS (50 * MS)

/*
 * At an ANR the dispatcher drops all of the channel's deadlines. It sets none until a FINISHED has
 * left no event overdue, and then only for the events that it sends from there on.
 */
struct channel_state {
	uint32_t owner;
	struct open_wait *events;
	uint64_t first_due_end_ns; /* when the last event ended that was due first in its time */
	bool unresponsive;
	uint64_t recovered_ns;
	UT_hash_handle hh;
};

struct thread_waits {
	uint32_t tid;
	struct open_wait *waits;
	UT_hash_handle hh;
};

struct open_wait *open_waits_find(const struct open_waits *waits, const struct wait_key *key)
{
	struct open_wait *open;

	HASH_FIND(hh, waits->by_key, key, sizeof(*key), open);
	return open;
}

static int compare_starts(const struct open_wait *a, const struct open_wait *b)
{
	return COMPARE(a->wait.start_ns, b->wait.start_ns);
}

static struct past_wait *find_past(struct open_waits *waits, const struct wait_key *key)
{
	for (struct past_wait *past = waits->past;
	     past < waits->past + REMEMBERED_WAITS && past->id; past++) {
		if (past->key.serial == key->serial && past->key.owner == key->owner &&
		    past->key.kind == key->kind)
			return past;
	}
	return NULL;
}

/* A timer's key can come again. */
void open_waits_remember(struct open_waits *waits, const struct open_wait *open, bool end_seen)
{
	struct past_wait *past;

	if (!open->alarms || open->wait.key.kind >= KERNEL_KINDS)
		return;
	past = find_past(waits, &open->wait.key)
		       ?: &waits->past[waits->next_past++ % REMEMBERED_WAITS];
	*past = (struct past_wait){ open->wait.key, open->id, open->next_level, open->alarms,
				    end_seen };
}

struct open_wait *open_waits_add(struct open_waits *waits, const struct wait *wait)
{
	const struct past_wait *past = find_past(waits, &wait->key);
	struct open_wait *open;

	if (past && past->end_seen)
		return NULL;
	open = allocate(sizeof(*open));
	if (past)
		*open = (struct open_wait){ .id = past->id,
					    .next_level = past->next_level,
					    .alarms = past->alarms };
	open->wait = *wait;
	HASH_ADD(hh, waits->by_key, wait.key, sizeof(wait->key), open);
	/* An adopted event never breaches, so it must not silence the timed ones behind it. */
	if (wait->key.kind != KIND_INPUT || wait->adopted_ns)
		return open;
	HASH_FIND_INT(waits->channels, &wait->key.owner, open->channel);
	if (!open->channel) {
		open->channel = allocate(sizeof(*open->channel));
		open->channel->owner = wait->key.owner;
		HASH_ADD_INT(waits->channels, owner, open->channel);
	}
	DL_INSERT_INORDER(open->channel->events, open, compare_starts);
	return open;
}

static void leave_thread(struct open_waits *waits, struct open_wait *open)
{
	struct thread_waits *thread = open->thread;

	if (!thread)
		return;
	DL_DELETE2(thread->waits, open, thread_prev, thread_next);
	if (!thread->waits) {
		HASH_DEL(waits->threads, thread);
		free(thread);
	}
}

void open_waits_index(struct open_waits *waits, struct open_wait *open)
{
	if (open->thread && open->thread->tid == open->wait.tid)
		return;
	leave_thread(waits, open);
	HASH_FIND_INT(waits->threads, &open->wait.tid, open->thread);
	if (!open->thread) {
		open->thread = allocate(sizeof(*open->thread));
		open->thread->tid = open->wait.tid;
		HASH_ADD_INT(waits->threads, tid, open->thread);
	}
	DL_APPEND2(open->thread->waits, open, thread_prev, thread_next);
}

static uint64_t deadline_ns(const struct open_wait *open)
{
	return saturating_add(open->wait.start_ns, open->limit_ns);
}

/* Either the app holds it back for good or its FINISHED went unseen, so it must silence nothing. */
static bool is_left_behind(const struct open_wait *open)
{
	return open->channel && open->wait.input.overtaken && deadline_ns(open) <= open->seen_ns;
}

static bool has_overdue_event(const struct channel_state *channel, uint64_t now_ns)
{
	for (const struct open_wait *open = channel->events; open; open = open->next) {
		if (!open->wait.unreliable && !is_left_behind(open) && deadline_ns(open) < now_ns)
			return true;
	}
	return false;
}

void open_waits_note_breach(struct open_wait *open)
{
	if (open->channel)
		open->channel->unresponsive = true;
}

void open_waits_remove(struct open_waits *waits, struct open_wait *open, uint64_t end_ns)
{
	struct channel_state *channel = open->channel;

	if (channel) {
		if (open->alarms || (open->next_level && is_due_first(waits, open)))
			channel->first_due_end_ns = MAX(channel->first_due_end_ns, end_ns);
		DL_DELETE(channel->events, open);
	}
	if (channel && channel->unresponsive) {
		channel->recovered_ns = MAX(channel->recovered_ns, end_ns);
		channel->unresponsive = has_overdue_event(channel, channel->recovered_ns);
	}
	leave_thread(waits, open);
	HASH_DEL(waits->by_key, open);
	free(open);
}

static void suppose_recovery(struct channel_state *channel, uint64_t now_ns)
{
	for (const struct open_wait *open = channel->events; open; open = open->next) {
		if (is_left_behind(open)) {
			channel->recovered_ns = MAX(channel->recovered_ns, deadline_ns(open));
			channel->unresponsive = has_overdue_event(channel, now_ns);
		}
	}
}

void open_waits_swept(struct open_waits *waits, uint64_t now_ns)
{
	struct channel_state *channel, *next;

	waits->swept_ns = now_ns;
	HASH_ITER(hh, waits->channels, channel, next) {
		uint64_t last_ns = MAX(channel->first_due_end_ns, channel->recovered_ns);

		if (channel->unresponsive)
			suppose_recovery(channel, now_ns);
		if (!channel->events && saturating_sub(now_ns, last_ns) > CHANNEL_MEMORY_NS) {
			HASH_DEL(waits->channels, channel);
			free(channel);
		}
	}
}

void open_waits_free(struct open_waits *waits)
{
	while (waits->by_key)
		open_waits_remove(waits, waits->by_key, 0);
	open_waits_swept(waits, NEVER);
}

static bool has_deadline(const struct open_wait *open)
{
	return !open->wait.unreliable && !open->channel->unresponsive &&
	       open->wait.start_ns >= open->channel->recovered_ns;
}

bool may_lack_deadline(const struct open_wait *open)
{
	const struct channel_state *channel = open->channel;

	return channel && channel->recovered_ns && has_deadline(open) &&
	       (open->wait.start_ns < channel->recovered_ns + RECOVERY_DOUBT_NS ||
		(channel->events != open && is_left_behind(channel->events)));
}

bool is_due_first(const struct open_waits *waits, const struct open_wait *open)
{
	bool older = true;

	if (!open->channel)
		return true;
	if (!has_deadline(open))
		return false;
	for (const struct open_wait *other = open->channel->events; other; other = other->next) {
		older &= other != open;
		if (other->seen_ns >= waits->swept_ns && has_deadline(other) &&
		    deadline_ns(other) < deadline_ns(open) + older)
			return false;
	}
	return true;
}

static bool is_suppressed_on_channel(const struct open_waits *waits, const struct open_wait *open,
				     uint64_t moment_ns, bool breach)
{
	uint64_t end_ns = open->channel->first_due_end_ns;

	return !is_due_first(waits, open) ||
	       (!breach && open->wait.start_ns < end_ns && moment_ns <= end_ns + RECOVERY_NS);
}

static bool is_suppressed_on_thread(const struct open_wait *open)
{
	for (const struct open_wait *other = open->thread->waits; other;
	     other = other->thread_next) {
		if (other != open && !other->wait.unreliable && !is_left_behind(other) &&
		    (other->alarms || other->wait.key.kind == KIND_INPUT))
			return true;
	}
	return false;
}

bool is_suppressed(const struct open_waits *waits, const struct open_wait *open, uint64_t moment_ns,
		   bool breach)
{
	if (open->channel)
		return is_suppressed_on_channel(waits, open, moment_ns, breach);
	if (open->wait.key.kind == KIND_BINDER || open->wait.key.kind == KIND_LOOPER)
		return is_suppressed_on_thread(open);
	return false;
}
