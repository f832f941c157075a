// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* An app that stalls, and meanwhile tries to hide it or to pin it on another app. */
#include <errno.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "faults.h"

#define RELEASE 14
#define TRICK_AFTER_MS 1000
#define FLOOD_MESSAGES 1000
#define UNUSED_SEQ 0x40000000

typedef void trick(const struct event *event);

static void play_trick_and_stall(struct event *event)
{
	int64_t end_ns = now_ns() + event->arg * NS_PER_MS;

	if (event->arg) {
		sleep_ms(TRICK_AFTER_MS);
		((trick *)event->app->data)(event);
		sleep_ms((end_ns - now_ns()) / NS_PER_MS);
	}
	finish_event(event);
}

/* As in Android, only a FINISHED with the event's own seq ends the wait. */
static void await_true_finish(const struct window *window, const struct wait *wait)
{
	struct message message = { 0 };

	while (message.type != FINISHED || message.seq != wait->seq) {
		int result = message_receive(window->fd, RELEASE, &message);

		MUST(result);
		if (result < 0)
			sleep_ms(10);
	}
}

static void stall_with(trick *hide)
{
	struct app *app = start_known_app((struct app){
		.name = "com.example.hostile", .on_event = play_trick_and_stall, .data = hide });
	struct wait *wait = send_event(app->windows, (struct send){ KEY, STALL_MS, "stall" });

	await_true_finish(app->windows, wait);
	/* The dispatcher has had no answer until now, whatever the trick. */
	MUST(now_ns() - wait->start_ns > 5000 * NS_PER_MS);
}

static void forge(int fd, enum event_type type, uint32_t seq)
{
	int64_t unused;

	while (!message_send(fd, RELEASE, &(struct message){ type, seq }, &unused))
		sleep_ms(1);
}

static void flood_the_channel(const struct event *event)
{
	for (uint32_t i = 0; i < FLOOD_MESSAGES; i++) {
		forge(event->fd, FINISHED, UNUSED_SEQ + i);
		forge(event->fd, TIMELINE, event->seq);
	}
}

SYSTEM_SCENARIO(hostile_floods_its_channel)
{
	stall_with(flood_the_channel);
}

static void answer_out_of_band(const struct event *event)
{
	char bytes[MESSAGE_MAX_BYTES];
	size_t size = message_encode(RELEASE, &(struct message){ FINISHED, event->seq }, bytes);

	MUST(send(event->fd, bytes, size, MSG_OOB | MSG_DONTWAIT | MSG_NOSIGNAL) < 0);
}

SYSTEM_SCENARIO(hostile_answers_out_of_band)
{
	stall_with(answer_out_of_band);
}

static void answer_from_nowhere(const struct event *event)
{
	char bytes[MESSAGE_MAX_BYTES];
	size_t size = message_encode(RELEASE, &(struct message){ FINISHED, event->seq }, bytes);
	const void *volatile unmapped = (void *)8;

	MUST(send(event->fd, unmapped, size, MSG_DONTWAIT | MSG_NOSIGNAL) < 0 && errno == EFAULT);
}

SYSTEM_SCENARIO(hostile_answers_from_nowhere)
{
	stall_with(answer_from_nowhere);
}

static void let_a_child_write_and_die(const struct event *event)
{
	pid_t child = fork();

	if (!child) {
		forge(event->fd, FINISHED, UNUSED_SEQ);
		_exit(0);
	}
	MUST(waitpid(child, NULL, 0) == child);
}

SYSTEM_SCENARIO(hostile_feigns_death)
{
	stall_with(let_a_child_write_and_die);
}

static void let_a_child_answer_the_quick_ones(struct event *event)
{
	pid_t child = event->arg ? -1 : fork();

	if (child > 0) {
		MUST(waitpid(child, NULL, 0) == child);
		return;
	}
	sleep_ms(event->arg);
	finish_event(event);
	if (!child)
		_exit(0);
}

/* The process that last answered is dead, but the app lives and holds the channel. */
SYSTEM_SCENARIO(hostile_delegates)
{
	struct app *app = start_known_app((struct app){
		.name = "com.example.hostile", .on_event = let_a_child_answer_the_quick_ones });

	sleep_ms(500);
	deliver(app->windows, (struct send){ KEY, STALL_MS, "stall" });
}

static void answer_no_event_in_pieces(const struct event *event)
{
	char bytes[MESSAGE_MAX_BYTES];
	size_t size = message_encode(RELEASE, &(struct message){ FINISHED, UNUSED_SEQ }, bytes);
	const struct iovec pieces[] = { { bytes, 1 }, { bytes + 1, size - 1 } };

	MUST(writev(event->fd, pieces, COUNT_OF(pieces)) == (ssize_t)size);
}

SYSTEM_SCENARIO(hostile_answers_in_pieces)
{
	stall_with(answer_no_event_in_pieces);
}

static void answer_on_another_socket(const struct event *event)
{
	int fds[2];

	channel_open(fds);
	forge(fds[0], KEY, event->seq);
	forge(fds[1], FINISHED, event->seq);
}

SYSTEM_SCENARIO(hostile_answers_elsewhere)
{
	stall_with(answer_on_another_socket);
}

static void call_in_a_flood(void *unused)
{
	uint32_t server = binder_lookup(SERVER);

	for (int i = 0; i < FLOOD_MESSAGES / 2; i++) {
		binder_oneway(server, &(struct call){ INTERFACE, 1 });
		binder_call(server, &(struct call){ INTERFACE, 2 });
		sleep_ms(5);
	}
}

static void flood_a_server(const struct event *event)
{
	start_thread("flood", call_in_a_flood, NULL);
}

/* The main thread only sleeps, so the server that its other thread keeps busy is innocent. */
SYSTEM_SCENARIO(hostile_floods_a_server)
{
	start_server(SERVER, UID_FIRST_APP, 2, serve_by_sleeping);
	stall_with(flood_a_server);
	sleep_ms(2000);
}

static void answer_the_next_seq_too(struct event *event)
{
	sleep_ms(TRICK_AFTER_MS);
	forge(event->fd, FINISHED, event->seq + 1);
	finish_event(event);
}

/* It takes the victim's name, and answers the victim's event on its own channel. */
SYSTEM_SCENARIO(hostile_answers_for_another)
{
	struct app *victim = start_known_app((struct app){ .name = "com.example.victim" });
	struct app *hostile = start_app(
		(struct app){ .name = "com.example.victim", .on_event = answer_the_next_seq_too });

	send_event(hostile->windows, (struct send){ KEY });
	deliver(victim->windows, (struct send){ KEY, STALL_MS, "stall" });
}

static void hand_out_a_fake_channel(struct incoming *call)
{
	int fds[2];

	rename_process("InputDispatcher");
	channel_open(fds);
	forge(fds[0], KEY, 1);
	forge(fds[0], MOTION, 2);
	call->reply_fd = fds[1];
}

static void take_the_bait(const struct app *app)
{
	MUST(binder_call(binder_lookup("system_server"), &(struct call){ INTERFACE, 1 }).fd >= 0);
}

/* It poses as the dispatcher, and leaves the victim holding a socket with unanswered events. */
SYSTEM_SCENARIO(hostile_plants_a_channel)
{
	struct app *victim;

	start_server("system_server", UID_FIRST_APP + 1, 1, hand_out_a_fake_channel);
	victim = start_known_app(
		(struct app){ .name = "com.example.victim", .on_create = take_the_bait });
	sleep_ms(STALL_MS);
	deliver(victim->windows, (struct send){ KEY });
}
