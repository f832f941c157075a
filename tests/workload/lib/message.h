// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* InputMessage as Android 10 to 16 put it on the wire. */
#ifndef WORKLOAD_MESSAGE_H
#define WORKLOAD_MESSAGE_H

#include "base.h"

#define MESSAGE_MAX_BYTES 2472
/* What a user typed and touched. A check proves that these reach no output. */
#define SECRET_KEY_CODE 1592648317
#define SECRET_COORDINATE 7654321.0f

/* The values are the message types of Android 11 and later. */
enum event_type {
	KEY,
	MOTION,
	FINISHED,
	FOCUS,
	CAPTURE,
	DRAG,
	TIMELINE,
	TOUCH_MODE
};

struct message {
	enum event_type type;
	uint32_t seq;
	uint32_t id; /* an event's: the index of its record */
	int pointers;
	int64_t time_ns; /* when the event happened or, in FINISHED, when it was read */
};

const char *event_name(enum event_type type);
bool release_has(int release, enum event_type type);

/* A socket pair with Android's options. */
void channel_open(int fds[2]);
size_t message_encode(int release, const struct message *message, char *bytes);
/* Sends as Android does. Sets *before_ns first. False when the socket is full or closed. */
bool message_send(int fd, int release, const struct message *message, int64_t *before_ns);
/* 1 with type, seq and id filled; 0 when the other end is closed; -1 when there is nothing. */
int message_receive(int fd, int release, struct message *message);

#endif
