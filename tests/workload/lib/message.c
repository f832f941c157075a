// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "message.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>

#define SOCKET_BUFFER_BYTES (32 * 1024)
#define SOURCE_KEYBOARD 0x101
#define SOURCE_TOUCHSCREEN 0x1002
#define ACTION_MOVE 2

static const struct layout {
	int first_type; /* the number of KEY */
	size_t seq_at, id_at, action_at, key_code_at, pointer_count_at;
	size_t motion_bytes, pointer_bytes;
	size_t bytes[TOUCH_MODE + 1]; /* by type; 0 where the release has no such message */
} layouts[] = {
	/* Android 10 has no event id, so the device id carries it. */
	{ 1, 8, 24, 36, 44, 88, 96, 136, { 72, 1, 16 } },
	{ 0, 8, 12, 68, 76, 136, 144, 136, { 104, 1, 16, 24 } },
	{ 0, 4, 8, 68, 76, 152, 160, 136, { 104, 1, 24, 16, 16, 24, 32 } },
	{ 0, 4, 8, 68, 76, 12, 168, 136, { 104, 1, 24, 16, 16, 24, 32, 16 } },
	{ 0, 4, 8, 68, 76, 12, 168, 144, { 104, 1, 24, 16, 16, 24, 32, 16 } },
};

static const struct layout *layout_of(int release)
{
	MUST(release >= 10);
	return &layouts[(release < 14 ? release : 14) - 10];
}

const char *event_name(enum event_type type)
{
	static const char *const names[] = { "key",	"motion", "finished", "focus",
					     "capture", "drag",	  "timeline", "touch_mode" };

	return names[type];
}

bool release_has(int release, enum event_type type)
{
	return layout_of(release)->bytes[type];
}

void channel_open(int fds[2])
{
	const int size = SOCKET_BUFFER_BYTES;

	MUST(socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, fds) == 0);
	for (int i = 0; i < 2; i++) {
		MUST(setsockopt(fds[i], SOL_SOCKET, SO_SNDBUF, &size, sizeof(size)) == 0);
		MUST(setsockopt(fds[i], SOL_SOCKET, SO_RCVBUF, &size, sizeof(size)) == 0);
	}
}

static void put32(char *bytes, size_t offset, uint32_t value)
{
	memcpy(bytes + offset, &value, sizeof(value));
}

static void put64(char *bytes, size_t offset, int64_t value)
{
	memcpy(bytes + offset, &value, sizeof(value));
}

static void put_coordinates(char *bytes, size_t offset)
{
	const float point[2] = { SECRET_COORDINATE, SECRET_COORDINATE };

	memcpy(bytes + offset, point, sizeof(point));
}

static uint32_t get32(const char *bytes, size_t offset)
{
	uint32_t value;

	memcpy(&value, bytes + offset, sizeof(value));
	return value;
}

static void encode_body(int release, const struct message *message, int pointers, char *bytes)
{
	const struct layout *layout = layout_of(release);

	switch (message->type) {
	case KEY:
		put64(bytes, 16, message->time_ns);
		put32(bytes, 28, SOURCE_KEYBOARD);
		for (size_t i = 0; i < 3; i++)
			put32(bytes, layout->key_code_at + 4 * i, SECRET_KEY_CODE);
		break;
	case MOTION:
		put64(bytes, 16, message->time_ns);
		put32(bytes, 28, SOURCE_TOUCHSCREEN);
		put32(bytes, layout->action_at, ACTION_MOVE);
		put32(bytes, layout->pointer_count_at, pointers);
		for (int i = 0; i < pointers; i++)
			put_coordinates(bytes,
					layout->motion_bytes + i * layout->pointer_bytes + 16);
		break;
	case FINISHED:
		bytes[release >= 12 ? 8 : 12] = true;
		if (release >= 12)
			put64(bytes, 16, message->time_ns);
		break;
	case DRAG:
		put_coordinates(bytes, 12);
		break;
	case TIMELINE:
		put64(bytes, 16, message->time_ns);
		put64(bytes, 24, message->time_ns + 1);
		break;
	default: /* has focus, has capture, is in touch mode */
		bytes[release >= 12 ? 12 : 20] = true;
	}
}

size_t message_encode(int release, const struct message *message, char *bytes)
{
	const struct layout *layout = layout_of(release);
	int pointers = message->pointers ? message->pointers : 1;
	size_t size = layout->bytes[message->type];

	MUST(size);
	if (message->type == MOTION)
		size = layout->motion_bytes + pointers * layout->pointer_bytes;
	memset(bytes, 0, size);
	put32(bytes, 0, layout->first_type + message->type);
	put32(bytes, layout->seq_at, message->seq);
	if (message->type != FINISHED)
		put32(bytes, layout->id_at, message->id);
	encode_body(release, message, pointers, bytes);
	return size;
}

bool message_send(int fd, int release, const struct message *message, int64_t *before_ns)
{
	char bytes[MESSAGE_MAX_BYTES];
	size_t size = message_encode(release, message, bytes);

	*before_ns = now_ns();
	if (send(fd, bytes, size, MSG_DONTWAIT | MSG_NOSIGNAL) == (ssize_t)size)
		return true;
	MUST(errno == EAGAIN || errno == EPIPE || errno == ECONNRESET);
	return false;
}

int message_receive(int fd, int release, struct message *message)
{
	const struct layout *layout = layout_of(release);
	char bytes[MESSAGE_MAX_BYTES];
	ssize_t size = recv(fd, bytes, sizeof(bytes), MSG_DONTWAIT);

	if (size < 0 && errno == EAGAIN)
		return -1;
	if (size <= 0)
		return 0;
	*message = (struct message){
		.type = get32(bytes, 0) - layout->first_type,
		.seq = get32(bytes, layout->seq_at),
	};
	if (message->type != FINISHED)
		message->id = get32(bytes, layout->id_at);
	return 1;
}
