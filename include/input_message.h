// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Android's InputMessage, in the layouts of releases 10 to 16. */

#include "shared.h"

#define INPUT_HEAD_BYTES 32
#define INPUT_MAX_POINTERS 16

/* The first bytes of a message, zero beyond its size. A drag has coordinates in here. */
union input_head {
	__u32 word[INPUT_HEAD_BYTES / 4];
	__u64 time[INPUT_HEAD_BYTES / 8];
};

struct input_message {
	__u64 time_ns; /* key, motion: when it happened; finished: when the app read it; or 0 */
	__u32 seq;
	__u8 type;
	__u8 android10;
};

static inline __attribute__((always_inline)) int is_motion_size(__u32 size, __u32 base,
								__u32 pointer)
{
	return size > base && size <= base + INPUT_MAX_POINTERS * pointer &&
	       (size - base) % pointer == 0;
}

static inline __attribute__((always_inline)) int input_is_key_size(__u32 size)
{
	return size == 104 || size == 72;
}

/* A quick test that lets some other sizes through. */
static inline __attribute__((always_inline)) int input_is_event_size(__u32 size)
{
	return size == 16 || size == 24 || input_is_key_size(size) ||
	       (size >= 232 && size <= 168 + INPUT_MAX_POINTERS * 144);
}

static inline __attribute__((always_inline)) __u8 input_type_12(__u32 wire_type, __u32 size)
{
	switch (wire_type) {
	case 0:
		return size == 104 ? INPUT_KEY : INPUT_INVALID;
	case 1:
		if (is_motion_size(size, 168, 144) || is_motion_size(size, 168, 136) ||
		    is_motion_size(size, 160, 136))
			return INPUT_MOTION;
		return INPUT_INVALID;
	case 2:
		return size == 24 ? INPUT_FINISHED : INPUT_INVALID;
	case 3:
		return size == 16 ? INPUT_FOCUS : INPUT_INVALID;
	case 4:
		return size == 16 ? INPUT_CAPTURE : INPUT_INVALID;
	case 5:
		return size == 24 ? INPUT_DRAG : INPUT_INVALID;
	case 7:
		return size == 16 ? INPUT_TOUCH_MODE : INPUT_INVALID;
	default:
		return INPUT_INVALID;
	}
}

static inline __attribute__((always_inline)) __u8 input_type_11(__u32 wire_type, __u32 size)
{
	if (wire_type == 0 && size == 104)
		return INPUT_KEY;
	if (wire_type == 1 && is_motion_size(size, 144, 136))
		return INPUT_MOTION;
	if (wire_type == 2 && size == 16)
		return INPUT_FINISHED;
	return wire_type == 3 && size == 24 ? INPUT_FOCUS : INPUT_INVALID;
}

static inline __attribute__((always_inline)) __u8 input_type_10(__u32 wire_type, __u32 size)
{
	if (wire_type == 1 && size == 72)
		return INPUT_KEY;
	if (wire_type == 2 && is_motion_size(size, 96, 136))
		return INPUT_MOTION;
	return wire_type == 3 && size == 16 ? INPUT_FINISHED : INPUT_INVALID;
}

static inline __attribute__((always_inline)) struct input_message
input_message_parse(const union input_head *head, __u32 size)
{
	struct input_message message = { .seq = head->word[1] };
	__u32 wire_type = head->word[0];

	/* Up to 11 the second word is padding. From 12 it is seq, which skips 0. */
	if (message.seq) {
		message.type = input_type_12(wire_type, size);
		if (message.type == INPUT_FINISHED)
			message.time_ns = head->time[2];
	} else {
		message.seq = head->word[2];
		message.type = input_type_11(wire_type, size);
		if (message.type == INPUT_INVALID) {
			message.type = input_type_10(wire_type, size);
			message.android10 = 1;
		}
		if (!message.seq)
			message.type = INPUT_INVALID;
	}
	if (message.type == INPUT_KEY || message.type == INPUT_MOTION)
		message.time_ns = head->time[2];
	if (wire_type == 6 && size == 32)
		message.type = INPUT_TIMELINE;
	return message;
}

/* An app forwards keys, and motion from sources that are no pointer, to its input method. */
static inline __attribute__((always_inline)) int input_may_be_for_ime(const union input_head *head,
								      __u8 type)
{
	const __u32 trackball_touchpad_joystick = 0x04 | 0x08 | 0x10;

	return type == INPUT_KEY ||
	       (type == INPUT_MOTION && (head->word[7] & trackball_touchpad_joystick));
}
