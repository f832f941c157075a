// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A keyboard and a touchscreen. */
#include "system_server.h"

using namespace android;

static int32_t next_id()
{
	static const IdGenerator ids(IdGenerator::Source::INPUT_READER);

	return ids.nextId();
}

COMMAND(key)
{
	const nsecs_t now = systemTime();
	const NotifyKeyArgs key(next_id(), now, now, 1, AINPUT_SOURCE_KEYBOARD, ADISPLAY_ID_NONE,
				POLICY_FLAG_PASS_TO_USER, words.number(), 0, AKEYCODE_A, 30, 0,
				now);

	dispatcher->notifyKey(&key);
}

COMMAND(touch)
{
	const nsecs_t now = systemTime();
	const int action = words.number(), x = words.number(), count = words.number();
	PointerProperties fingers[MAX_POINTERS];
	PointerCoords places[MAX_POINTERS];

	for (int i = 0; i < count; i++) {
		fingers[i] = { i, AMOTION_EVENT_TOOL_TYPE_FINGER };
		places[i].clear();
		places[i].setAxisValue(AMOTION_EVENT_AXIS_X, static_cast<float>(x));
		places[i].setAxisValue(AMOTION_EVENT_AXIS_Y, static_cast<float>(100 + i));
	}
	const NotifyMotionArgs motion(next_id(), now, now, 2, AINPUT_SOURCE_TOUCHSCREEN,
				      ADISPLAY_ID_DEFAULT, POLICY_FLAG_PASS_TO_USER, action, 0, 0,
				      0, 0, MotionClassification::NONE, 0, count, fingers, places,
				      0, 0, NAN, NAN, now, {});

	dispatcher->notifyMotion(&motion);
}
