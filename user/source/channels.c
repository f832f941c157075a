// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/channels.h"

#include "anrsnoop.skel.h"
#include "lookup_cache.h"
#include "source/missed_events.h"
#include "source/names.h"
#include "source/thread_query.h"

/* A send that began before the close may still be writing to the slot. */
#define FREE_AFTER_NS (20 * MS)
/* By then Android has long dealt with an app that really holds an event back. */
#define OVERTAKEN_PAST_LIMIT_NS (30 * SECOND)

static void describe_event(struct wait *wait, uint32_t server_inode,
			   const struct input_event *event, uint64_t full_ns)
{
	wait->key = (struct wait_key){ KIND_INPUT, server_inode, event->start_ns };
	wait->start_ns = event->start_ns;
	wait->input.event_ns = event->event_ns;
	wait->input.seq = event->seq;
	wait->input.type = event->type;
	wait->input.limit_source = LIMIT_GUESSED;
	wait->input.android10 = event->android10;
	wait->unreliable = event->finish_blocked;
	wait->input.channel_full = full_ns >= event->start_ns;
}

void handle_input_done(struct source *source, const struct input_done_record *record)
{
	struct fact fact;

	fact_init(&fact, FACT_DONE, source->now_ns);
	describe_event(&fact.wait, record->server_inode, &record->event, record->full_ns);
	name_process(source, record->head.pid, record->head.process, &fact.wait.process);
	fact.wait.tid = record->head.tid;
	fact.wait.input.queue = record->queue;
	fact.end =
		(struct wait_end){ .end_ns = record->head.ts_ns, .consume_ns = record->consume_ns };
	source_emit(source, &fact);
}

static int oldest_first(const void *left, const void *right)
{
	const struct input_event *a = left, *b = right;

	return COMPARE(a->start_ns, b->start_ns);
}

/* The app's probe may free the same entry, and only one of us may count that. */
static void free_event(struct channel_slot *channel, struct input_event *event, uint32_t seq)
{
	if (!__atomic_compare_exchange_n(&event->seq, &seq, 0, false, __ATOMIC_SEQ_CST,
					 __ATOMIC_SEQ_CST))
		return;
	__atomic_store_n(&event->start_ns, 0, __ATOMIC_RELEASE);
	__atomic_fetch_sub(&channel->open, 1, __ATOMIC_RELAXED);
}

/* Copies the events that are slow or, to end them, takes all of them out. */
static size_t collect_events(const struct source *source, struct channel_slot *channel, bool take,
			     struct input_event events[CHANNEL_EVENTS])
{
	uint32_t span = take ? CHANNEL_EVENTS : MIN(MAX(SHARED(channel->span), 1), CHANNEL_EVENTS);
	size_t count = 0;

	for (struct input_event *event = channel->events; event < channel->events + span; event++) {
		uint32_t seq = SHARED(event->seq);

		if (!seq || !(take || source_is_slow(source, SHARED(event->start_ns))))
			continue;
		events[count] = *event;
		/* The entry may have been freed and filled again during the copy. */
		__atomic_thread_fence(__ATOMIC_SEQ_CST);
		if (SHARED(event->seq) != seq || SHARED(event->start_ns) != events[count].start_ns)
			continue;
		if (take)
			free_event(channel, event, seq);
		count += take ? events[count].start_ns != 0
			      : source_is_slow(source, events[count].start_ns);
	}
	qsort(events, count, sizeof(*events), oldest_first);
	return count;
}

static void give_up_event(struct source *source, struct channel_slot *channel, uint32_t seq)
{
	for (struct input_event *event = channel->events; event < channel->events + CHANNEL_EVENTS;
	     event++)
		free_event(channel, event, seq);
	emit_loss(source, "wait_end", 1);
}

/* Whether the app has gone on to later events, or back to its looper. */
static bool has_moved_on(const struct source *source, const struct wait *wait)
{
	struct thread_result thread;

	return wait->input.overtaken ||
	       (inspect_thread(source, wait->tid, 0, &thread) && thread.state == STATE_IDLE);
}

static void emit_open_event(struct source *source, struct channel_slot *channel, struct fact *fact)
{
	struct wait *wait = &fact->wait;

	wait->input.overtaken = SHARED(channel->finished_start_ns) > wait->start_ns;
	wait->input.end_unsure = may_have_missed(source, wait->tid, wait->start_ns);
	if (wait->input.end_unsure && has_moved_on(source, wait)) {
		give_up_event(source, channel, wait->input.seq);
		return;
	}
	/* The plugins add the window's limit. */
	source_emit(source, fact);
	if (wait->input.overtaken &&
	    saturating_sub(source->now_ns - wait->start_ns, OVERTAKEN_PAST_LIMIT_NS) >
		    wait_limit_ns(source->rules, wait))
		give_up_event(source, channel, wait->input.seq);
}

static void emit_events(struct source *source, struct channel_slot *channel,
			const struct input_event *events, size_t count, const struct wait_end *end)
{
	size_t open = MAX((int32_t)channel->open, (int32_t)count);
	struct fact fact;

	fact_init(&fact, end ? FACT_DONE : FACT_OPEN, source->now_ns);
	name_process(source, channel->pid, channel->process, &fact.wait.process);
	fact.wait.tid = channel->tid;
	for (size_t i = 0; i < count; i++) {
		describe_event(&fact.wait, channel->server_inode, &events[i], channel->full_ns);
		fact.wait.input.queue = end ? count - i : open;
		fact.wait.unreliable |= (!end && channel->app_exit_ns) ||
					events[i].start_ns <= channel->unreliable_ns;
		if (!end) {
			emit_open_event(source, channel, &fact);
			continue;
		}
		fact.end = *end;
		fact.end.end_ns = MAX(end->end_ns, events[i].start_ns);
		source_emit(source, &fact);
	}
}

/* system_server can keep a dead app's end open, so a death does not always close the channel. */
static void notice_death(const struct source *source, struct channel_slot *channel)
{
	const struct process_slot *app =
		&source->probes.processes[channel->process % MAX_PROCESSES];
	uint64_t exit_ns = SHARED(app->exit_ns);

	if (exit_ns && app->pid == channel->pid)
		channel->app_exit_ns = exit_ns;
}

static void end_events(struct source *source, struct channel_slot *channel)
{
	uint64_t closed_ns = channel->closed_ns ?: NEVER;
	uint64_t exit_ns = channel->app_exit_ns ?: NEVER;
	struct wait_end end = { .end_ns = MIN(closed_ns, exit_ns),
				.outcome = exit_ns <= closed_ns ? OUTCOME_DIED : OUTCOME_CLOSED,
				.uncounted = true };
	struct input_event events[CHANNEL_EVENTS];
	size_t count = collect_events(source, channel, true, events);

	if (count)
		emit_events(source, channel, events, count, &end);
}

static void free_channel(struct source *source, uint32_t index)
{
	struct channel_slot *channel = &source->probes.channels[index];
	const struct probes_bpf *bpf = source->probes.bpf;

	lookup_cache_remove(&bpf->bss->channel_cells[lookup_socket_cell(channel->server_socket)],
			    index);
	lookup_cache_remove(&bpf->bss->channel_cells[lookup_socket_cell(channel->client_socket)],
			    index);
	/* A write that raced with the close may have left an entry behind. */
	memset(channel->events, 0,
	       MIN(MAX(channel->span, 1), CHANNEL_EVENTS) * sizeof(*channel->events));
	memset(channel, 0, offsetof(struct channel_slot, used));
	probes_use_map(bpf, FREE_CHANNEL, index);
}

static void check_still_open(struct source *source, uint32_t index)
{
	struct channel_slot *channel = &source->probes.channels[index];

	if (!probes_run(source->probes.bpf->progs.channel_is_open, index, 0, 0) &&
	    !SHARED(channel->closed_ns))
		channel->closed_ns = source->now_ns;
}

static void sweep_channel(struct source *source, struct socket_owners *owners, uint32_t index)
{
	struct channel_slot *channel = &source->probes.channels[index];
	struct input_event events[CHANNEL_EVENTS];
	size_t slow = collect_events(source, channel, false, events);

	if (slow || !source->probes.status[PROBE_CHANNEL_CLOSE].attached)
		check_still_open(source, index);
	notice_death(source, channel);
	if (SHARED(channel->closed_ns)) {
		probes_use_map(source->probes.bpf, FORGET_INODE, channel->server_inode);
		probes_use_map(source->probes.bpf, FORGET_INODE, channel->client_inode);
		end_events(source, channel);
		if (channel->closed_ns + FREE_AFTER_NS <= source->now_ns)
			free_channel(source, index);
	} else if (channel->app_exit_ns && channel->open &&
		   socket_owners_is_orphan(owners, source, index)) {
		end_events(source, channel);
	} else if (slow) {
		if (!channel->pid)
			socket_owners_want(owners, source, index);
		emit_events(source, channel, events, slow, NULL);
	}
}

void sweep_channels(struct source *source, struct socket_owners *owners)
{
	const struct channel_slot *channels = source->probes.channels;

	for (uint32_t i = 1; i < MAX_CHANNELS && channels[i].used; i++) {
		if (SHARED(channels[i].server_inode))
			sweep_channel(source, owners, i);
	}
}
