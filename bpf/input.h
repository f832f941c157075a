// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Input events, from the dispatcher's write to the app's FINISHED. */

#include "input_channels.h"
#include "user_memory.h"

/* No process can map this. */
#define NO_ADDRESS (1ULL << 55)

/* One write on a channel. */
struct send {
	struct channel_slot *channel;
	__u32 index;
	struct input_message message;
	bool blocked; /* it finds no room */
	bool faults;  /* its buffer is not mapped, so Android will never see it */
};

/* An entry is free only once both stores that free it have arrived, whichever comes first. */
static __always_inline bool has_seq(const volatile struct input_event *event, __u32 seq)
{
	return event->seq == seq && (seq || !event->start_ns);
}

/*
 * The first free entry, or the one with this seq; -1 if there is none. The dispatcher writes
 * under its lock and an app finishes events from one thread, so the entries need no lock of ours.
 */
__noinline int find_event(__u32 channel_index, __u32 seq)
{
	struct channel_slot *channel = slot_at(&channels, channel_index);
	__u64 start_mask = seq ? 0 : ~0ULL;

	/* has_seq() in one branch: with two, the verifier walks the rest anew from each entry. */
	barrier_var(start_mask);
	for (int i = 0; channel && i < CHANNEL_EVENTS; i++) {
		const volatile struct input_event *event = &channel->events[i];
		__u64 difference = (event->seq ^ seq) | (event->start_ns & start_mask);

		barrier_var(difference);
		if (!difference)
			return i;
	}
	return -1;
}

static __always_inline struct input_event *event_with_seq(const struct send *send, __u32 seq)
{
	struct channel_slot *channel = send->channel;
	__u64 position;

	if (has_seq(&channel->events[0], seq))
		return &channel->events[0];
	position = (__u32)find_event(send->index, seq);
	if (position >= CHANNEL_EVENTS)
		return NULL;
	barrier_var(position);
	if (!seq && position >= channel->span)
		channel->span = position + 1;
	return &channel->events[position];
}

/*
 * Returns the event's entry, if its timer has started. The caller publishes the seq. preempted_ns
 * is 0, or as in preempted_sends.h.
 */
static __always_inline struct input_event *event_written(const struct send *send,
							 __u64 preempted_ns)
{
	__u64 now_ns = preempted_ns ?: bpf_ktime_get_ns();
	struct input_event *event;

	if (send->blocked) {
		send->channel->full_ns = now_ns;
		return NULL;
	}
	event = event_with_seq(send, 0);
	if (!event) {
		count_loss(LOSS_CHANNEL_EVENTS);
		return NULL;
	}
	if (event == send->channel->events)
		send->channel->first_jiffy = bpf_jiffies64() - !!preempted_ns;
	event->start_ns = now_ns;
	event->event_ns = send->message.time_ns;
	event->type = send->message.type;
	event->android10 = send->message.android10;
	event->finish_blocked = 0;
	__sync_fetch_and_add(&send->channel->open, 1);
	wake_loop();
	return event;
}

/* A FINISHED for no event is believed only while nothing better is known. */
static __always_inline void own_channel(struct channel_slot *channel, bool finishes_an_event)
{
	struct thread_slot *thread;

	if (channel->tid && !channel->app_exit_ns &&
	    (channel->tid == current_tid() || !finishes_an_event))
		return;
	thread = slot_at(&threads, watch_thread(bpf_get_current_task()));
	channel->app_exit_ns = 0;
	channel->process = thread ? thread->process : 0;
	channel->pid = current_pid();
	channel->tid = current_tid();
}

/* `event` is a copy: its entry is free by now, or a sweep could find it open after its end. */
static __always_inline void report_event(struct channel_slot *channel,
					 const struct input_event *event, __u64 consume_ns,
					 __u64 end_ns)
{
	struct input_done_record done;
	__u32 queue = channel->open;

	__sync_fetch_and_add(&channel->open, -1);
	channel->finished_start_ns = event->start_ns;
	if (!count_wait(channel->process, KIND_INPUT, event->type, 0, event->start_ns, end_ns))
		return;
	done = (struct input_done_record){
		.head = { .ts_ns = end_ns,
			  .pid = channel->pid,
			  .tid = channel->tid,
			  .type = RECORD_INPUT_DONE,
			  .process = channel->process },
		.event = *event,
		.consume_ns = consume_ns,
		.full_ns = channel->full_ns,
		.server_inode = channel->server_inode,
		.queue = queue,
	};
	send_record(&done, sizeof(done));
}

/* Returns whether the message is an event from the dispatcher or a FINISHED from the app. */
static __always_inline bool is_expected(const struct send *send, bool from_server)
{
	__u8 type = send->message.type;

	if (from_server ? type < INPUT_FINISHED : type == INPUT_FINISHED)
		return true;
	if (!from_server && type == INPUT_TIMELINE)
		return false;
	if (!from_server && !send->faults)
		send->channel->unreliable_ns = bpf_ktime_get_ns();
	count_loss(LOSS_INPUT_MESSAGE);
	return false;
}

/* Android uses send(). NO_ADDRESS for a call whose message is not its second argument. */
static __always_inline __u64 sent_buffer(const struct syscall *call)
{
	return is_sendto(call) || is_write(call) ? syscall_argument(call, 1) : NO_ADDRESS;
}

static __always_inline void read_message(struct send *send, union input_head *head, __u64 address,
					 __u32 size)
{
	__u64 wanted = size;

	/* Makes the compiler check the very register that it passes on. */
	barrier_var(wanted);
	if (wanted > INPUT_HEAD_BYTES)
		wanted = INPUT_HEAD_BYTES;
	send->message = (struct input_message){ .type = INPUT_INVALID };
	if (!read_user(head, wanted, address))
		send->message = input_message_parse(head, size);
	else
		send->faults = address != NO_ADDRESS;
}
