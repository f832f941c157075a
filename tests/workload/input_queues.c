// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Several events in flight: order, batches, equal seqs and full sockets. */
#include "workload.h"

#define STALL_MS 5500
#define BATCH 20

enum {
	FINISH,
	HOLD,
	FINISH_HELD,
	FINISH_HELD_BACKWARDS
};

static void hold_or_finish(struct event *event)
{
	static struct event held[BATCH];
	static int count;

	if (event->arg == HOLD) {
		held[count++] = *event;
		return;
	}
	finish_event(event);
	if (event->arg == FINISH)
		return;
	for (int i = 0; i < count; i++)
		finish_event(&held[event->arg == FINISH_HELD ? i : count - 1 - i]);
	count = 0;
}

static struct window *window_of(const char *name, void (*on_event)(struct event *))
{
	return start_app((struct app){ .name = name, .on_event = on_event })->windows;
}

SYSTEM_SCENARIO(input_batches)
{
	struct window *window = window_of("com.example.batch", hold_or_finish);

	for (int order = FINISH_HELD; order <= FINISH_HELD_BACKWARDS; order++) {
		for (int i = 0; i < BATCH; i++) {
			send_event(window, (struct send){ MOTION, HOLD });
			sleep_ms(4);
		}
		deliver(window, (struct send){ KEY, order });
	}
}

SYSTEM_SCENARIO(input_overtaken)
{
	struct window *window = window_of("com.example.overtaken", hold_or_finish);

	send_event(window, (struct send){ MOTION, HOLD, "held" });
	for (int i = 0; i < 11; i++) {
		send_event(window, (struct send){ KEY, FINISH });
		sleep_ms(510);
	}
	deliver(window, (struct send){ KEY, FINISH_HELD });
}

/* To a tracer, this is what a FINISHED that it missed looks like. */
SYSTEM_SCENARIO(input_held_for_good)
{
	struct window *window = window_of("com.example.overtaken", hold_or_finish);

	send_event(window, (struct send){ MOTION, HOLD, "held" });
	window->unfinished--;
	deliver(window, (struct send){ KEY, FINISH });
	sleep_ms(7000);
	send_event(window, (struct send){ KEY, HOLD, "next stall" });
	sleep_ms(40000);
}

SYSTEM_SCENARIO(input_pile_up)
{
	struct window *window = window_of("com.example.pile", NULL);

	send_event(window, (struct send){ MOTION, 7000, "oldest" });
	for (int i = 0; i < 9; i++) {
		sleep_ms(100);
		send_event(window, (struct send){ MOTION });
	}
	await_finishes(window);
	deliver(window, (struct send){ MOTION, STALL_MS, "next stall" });
}

SYSTEM_SCENARIO(input_near_misses)
{
	struct window *window = window_of("com.example.close", NULL);

	deliver(window, (struct send){ KEY, 2490 });
	deliver(window, (struct send){ KEY, 4490, "under 90%" });
	deliver(window, (struct send){ KEY, 4990, "under the limit" });
	sleep_ms(1000);
}

SYSTEM_SCENARIO(input_same_seq)
{
	struct window *stuck = window_of("com.example.stuck", NULL);
	struct window *fine = window_of("com.example.fine", NULL);

	send_event(stuck, (struct send){ KEY, STALL_MS, "stall", .seq = 77 });
	sleep_ms(10);
	deliver(fine, (struct send){ KEY, 30, .seq = 77 });
	await_finishes(stuck);
}

SYSTEM_SCENARIO(input_seq_wraps)
{
	struct window *window = window_of("com.example.wrap", NULL);

	send_event(window, (struct send){ KEY, STALL_MS, "oldest", .seq = UINT32_MAX });
	sleep_ms(50);
	deliver(window, (struct send){ KEY, .seq = 1 });
}

static void finish_wrongly_first(struct event *event)
{
	struct message stray = { FINISHED, event->seq + 1000, .time_ns = now_ns() };
	int64_t sent_ns;

	MUST(message_send(event->fd, event->app->release, &stray, &sent_ns));
	sleep_ms(40);
	finish_event(event);
	sleep_ms(40);
	stray.seq = event->seq;
	MUST(message_send(event->fd, event->app->release, &stray, &sent_ns));
}

SYSTEM_SCENARIO(input_stray_finishes)
{
	send_event(window_of("com.example.stray", finish_wrongly_first), (struct send){ KEY });
	sleep_ms(STALL_MS);
}

SYSTEM_SCENARIO(input_channel_full)
{
	struct window *window = window_of("com.example.full", NULL);
	uint32_t seq = 1;

	deliver(window, (struct send){ MOTION, .label = "before", .seq = seq++ });
	send_event(window, (struct send){ MOTION, STALL_MS, "stall", .seq = seq++ });
	sleep_ms(10);
	while (send_event(window, (struct send){ MOTION, .seq = seq }))
		seq++;
	/* A second refused write, which is never tried again. */
	MUST(!send_event(window, (struct send){ MOTION, .seq = seq + 1 }));
	await_finishes(window);
	deliver(window, (struct send){ MOTION, 30, "retried", .seq = seq });
	sleep_ms(STALL_MS);
}

/* The dispatcher reads nothing, until the app's own write fails and has to be repeated. */
SYSTEM_SCENARIO(input_return_path_full)
{
	struct window *window = window_of("com.example.unheard", NULL);
	struct wait *last;

	do {
		last = send_event(window, (struct send){ KEY });
		sleep_ms(5);
		/* The app may only have lost the CPU for a while. */
		if (!last->outcome)
			sleep_ms(100);
	} while (last->outcome);
	last->label = "refused finish";
	sleep_ms(6000);
	await_finishes(window);
}
