// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Traffic that resembles input. Nobody answers it, so whatever is taken for input breaches. */
#include <sys/socket.h>

#include "workload.h"

#define SENSOR_EVENT_BYTES 104
#define VSYNC_EVENT_BYTES 216
#define VSYNC_CODE 0x7673796e /* 'vsyn' */

static int new_channel(void)
{
	int fds[2];

	channel_open(fds);
	return fds[0];
}

static void send_packet(int fd, uint32_t first_word, size_t size)
{
	uint32_t words[MESSAGE_MAX_BYTES] = { first_word, 1, 1, 1 };

	MUST(send(fd, words, size, MSG_DONTWAIT | MSG_NOSIGNAL) == (ssize_t)size);
}

static void send_events(int fd, int flags)
{
	char bytes[MESSAGE_MAX_BYTES];

	for (enum event_type type = KEY; type <= MOTION; type++) {
		size_t size = message_encode(14, &(struct message){ type, 1 + type }, bytes);

		MUST(send(fd, bytes, size, flags) == (ssize_t)size);
	}
}

static void send_sensor_events(void *unused)
{
	int fd = new_channel();

	/* Three sensor events are as long as a touch. */
	for (size_t count = 1; count <= 4; count++)
		send_packet(fd, SENSOR_EVENT_BYTES, count * SENSOR_EVENT_BYTES);
	send_packet(fd, 0, SENSOR_EVENT_BYTES);
}

static void send_vsyncs(void *unused)
{
	int fd = new_channel();

	for (int frame = 0; frame < 10; frame++) {
		send_packet(fd, VSYNC_CODE, frame % 2 ? VSYNC_EVENT_BYTES : SENSOR_EVENT_BYTES);
		sleep_ms(16);
	}
	sleep_forever();
}

static void forward_to_ime(void *unused)
{
	send_events(new_channel(), MSG_DONTWAIT | MSG_NOSIGNAL);
	sleep_forever();
}

static void pose_as_dispatcher(void *unused)
{
	start_thread("InputDispatcher", forward_to_ime, NULL);
	sleep_forever();
}

SYSTEM_SCENARIO(not_input)
{
	struct app *app = start_app((struct app){ .name = "com.example.genuine" });
	int fds[2];

	deliver(app->windows, (struct send){ KEY, 5 });
	join_thread(start_thread("SensorService", send_sensor_events, NULL));
	spawn("surfaceflinger", UID_SYSTEM, send_vsyncs, NULL);
	spawn("com.example.typing", UID_FIRST_APP + 1, forward_to_ime, NULL);
	spawn("com.android.settings", UID_SYSTEM, forward_to_ime, NULL);
	spawn("system_server", UID_FIRST_APP + 2, pose_as_dispatcher, NULL);

	/* The real dispatcher, with other sizes, types, flags and kinds of socket. */
	send_packet(new_channel(), KEY, 100);
	send_packet(new_channel(), MOTION, 168 + 144 * 17);
	send_packet(new_channel(), 99, 16);
	send_packet(new_channel(), KEY, 4);
	send_events(new_channel(), 0);
	MUST(socketpair(AF_UNIX, SOCK_DGRAM, 0, fds) == 0);
	send_events(fds[0], MSG_DONTWAIT | MSG_NOSIGNAL);
	MUST(socketpair(AF_UNIX, SOCK_STREAM, 0, fds) == 0);
	send_events(fds[0], MSG_DONTWAIT | MSG_NOSIGNAL);

	sleep_ms(5500);
	deliver(app->windows, (struct send){ KEY, 5 });
}
