// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/many_waits.h"

#define FEWEST_OF_A_LOOP 16
#define LONGEST_HEALTHY_MEAN_NS (40 * MS)

static bool is_healthy_loop(const struct repeats *repeats, uint64_t window_ns)
{
	return repeats->count >= FEWEST_OF_A_LOOP && repeats->total_ns >= window_ns / 2 &&
	       repeats->total_ns / repeats->count <= LONGEST_HEALTHY_MEAN_NS;
}

bool is_loop_of_calls(const struct link *link)
{
	return link->repeat_kind == REPEAT_CALL && is_healthy_loop(&link->repeats, link->window_ns);
}

/* As the probe sorts them, which sees neither a kernel stack nor a kernel lock. */
static enum repeat_kind repeat_kind_of(const struct thread_view *view)
{
	if (view->detail.object == OBJECT_FUSE || view->detail.object == OBJECT_KERNEL_LOCK)
		return REPEAT_SLEEP;
	switch (view->state) {
	case STATE_BINDER:
		return REPEAT_CALL;
	case STATE_LOCK:
		return REPEAT_LOCK;
	case STATE_IO:
	case STATE_MEMORY:
		return REPEAT_IO;
	case STATE_RUNNABLE:
		return REPEAT_MESSAGE;
	default:
		return REPEAT_SLEEP;
	}
}

static void end_chain_at(struct verdict *verdict, uint32_t index)
{
	verdict->chain[index].view.next_tid = 0;
	verdict->chain[index].view.pool_busy = false;
	verdict->length = index + 1;
	verdict->cycle_start = -1;
}

static void count_link(const struct known_thread *thread, struct link *link)
{
	const struct repeats *all = thread->counts.repeats;
	uint64_t window_ns = saturating_sub(thread->latest_ns, thread->counts.from_ns);
	enum repeat_kind kind = repeat_kind_of(&link->view);
	uint32_t open;

	/* A server that takes the caller's CPU leaves it in the run queue for most of each call. */
	if (is_healthy_loop(&all[REPEAT_CALL], window_ns))
		kind = REPEAT_CALL;
	else if (is_healthy_loop(&all[REPEAT_MESSAGE], window_ns) && link->view.state != STATE_IDLE)
		kind = REPEAT_MESSAGE;
	open = kind != REPEAT_MESSAGE && repeat_kind_of(&thread->latest->view) == kind &&
	       !thread->latest->waker;
	/* A few short waits before the long one say nothing about it. */
	if (all[kind].count + open < 2 || all[kind].total_ns < window_ns / 3)
		return;
	link->repeat_kind = kind;
	link->repeats = all[kind];
	link->repeats.count += open;
	link->window_ns = window_ns;
}

void count_many_waits(const struct evidence *evidence, struct verdict *verdict)
{
	for (uint32_t i = 0; i < verdict->length; i++) {
		struct link *link = &verdict->chain[i];
		struct thread_view *view = &link->view;
		const struct known_thread *thread = evidence_thread(evidence, view->thread.tid);

		if (!thread || !thread->latest || !thread->counts.from_ns)
			continue;
		count_link(thread, link);
		if (is_loop_of_calls(link)) {
			view->state = STATE_BINDER;
			view->peer = thread->counts.peer;
			view->call = thread->counts.call;
			view->detail = (struct detail){ .object = OBJECT_NONE };
			end_chain_at(verdict, i);
		} else if (view->detail.object == OBJECT_FUSE &&
			   is_healthy_loop(&link->repeats, link->window_ns)) {
			view->peer = (struct process){ 0 };
			end_chain_at(verdict, i);
		}
	}
}
