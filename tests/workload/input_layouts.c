// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Every message of every release. The first argument is the release. */
#include "workload.h"

#define STALL_MS 5500
#define MAX_POINTERS 16

static const enum event_type acknowledged[] = { KEY, MOTION, FOCUS, CAPTURE, DRAG, TOUCH_MODE };

static struct app *start_app_of_release(void (*on_event)(struct event *))
{
	return start_app((struct app){ .name = "com.example.layouts",
				       .release = (int)scenario_number(0, 0),
				       .on_event = on_event });
}

/* Reports a frame, as apps do from Android 12 on. Nobody acknowledges that. */
static void draw_and_finish(struct event *event)
{
	const struct message timeline = { TIMELINE, .id = event->wait->index, .time_ns = now_ns() };
	int64_t sent_ns;

	if (release_has(event->app->release, TIMELINE))
		MUST(message_send(event->fd, event->app->release, &timeline, &sent_ns));
	sleep_ms(event->arg);
	finish_event(event);
}

SYSTEM_SCENARIO(input_layout)
{
	struct app *app = start_app_of_release(draw_and_finish);

	for (size_t i = 0; i < COUNT_OF(acknowledged); i++)
		if (release_has(app->release, acknowledged[i]))
			deliver(app->windows, (struct send){ acknowledged[i], .arg = 5 + 3 * i });
	for (int pointers = 1; pointers <= MAX_POINTERS; pointers++)
		deliver(app->windows, (struct send){ MOTION, pointers, .pointers = pointers });

	/* 70 ms old at its write, unread for 40 ms, and handled in 25 ms. */
	send_event(app->windows, (struct send){ KEY, .arg = 50 });
	sleep_ms(10);
	deliver(app->windows, (struct send){ MOTION, .arg = 25, .age_ms = 70, .label = "split" });

	deliver(app->windows, (struct send){ KEY, .arg = STALL_MS, .label = "stall" });
}

/* Each is a channel's first message, and has a type and size that two releases share. */
SYSTEM_SCENARIO(input_ambiguous)
{
	static const struct {
		int release;
		struct send send;
	} firsts[] = {
		{ 11, { KEY, 7 } },
		{ 12, { KEY, 7 } },
		{ 12, { FOCUS, 7 } },
		{ 11, { MOTION, 7, .pointers = 15 } },
		{ 14, { MOTION, 7, .pointers = 14 } },
		{ 14, { MOTION, 7, .pointers = 16 } },
		{ 10, { MOTION, 7 } },
	};

	for (size_t i = 0; i < COUNT_OF(firsts); i++) {
		struct app config = { .name = "com.example.first", .release = firsts[i].release };

		deliver(start_app(config)->windows, firsts[i].send);
	}
}

SYSTEM_SCENARIO(input_each_type_stalls)
{
	struct app *app = start_app_of_release(NULL);

	for (size_t i = 0; i < COUNT_OF(acknowledged); i++)
		deliver(app->windows,
			(struct send){ acknowledged[i], STALL_MS, event_name(acknowledged[i]) });
}
