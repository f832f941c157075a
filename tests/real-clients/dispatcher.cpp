// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The InputDispatcher thread: an InputPublisher that plays a user's session. */
#include <poll.h>
#include <sys/prctl.h>

#include "real.h"

using namespace android;

/* Long enough for the app to draw a frame, and finish its batch. */
constexpr int BATCH_MS = 40;
constexpr int ANSWER_TIMEOUT_MS = 2 * STALL_MS;

class Dispatcher
{
      public:
	Dispatcher(const std::shared_ptr<InputChannel> &channel, pid_t app)
	    : publisher(channel), app(app)
	{
	}

	void publish(const char *event, const char *label,
		     const std::function<status_t(uint32_t)> &write)
	{
		uint32_t seq = new_record("input", label);

		record_of(seq).event = event;
		record_of(seq).pid = app;
		record_of(seq).start_ns = systemTime();
		require(write(seq) == OK, "publish an event");
		record_of(seq).written_ns = systemTime();
		unfinished++;
	}

	void await_finishes()
	{
		pollfd channel = { publisher.getChannel()->getFd(), POLLIN, 0 };

		while (unfinished) {
			require(poll(&channel, 1, ANSWER_TIMEOUT_MS) == 1, "get an answer");
			auto response = publisher.receiveConsumerResponse();

			require(response.ok(), "read an answer");
			if (auto finished = std::get_if<InputPublisher::Finished>(&*response)) {
				record_of(finished->seq).taken_ns = finished->consumeTime;
				unfinished--;
			}
		}
	}

	void press(key_order order, const char *label)
	{
		publish("key", label, [&](uint32_t seq) {
			nsecs_t now = systemTime();

			return publisher.publishKeyEvent(seq, seq, 1, AINPUT_SOURCE_KEYBOARD, 0, {},
							 AKEY_EVENT_ACTION_DOWN, 0, AKEYCODE_A,
							 order, 0, 0, now, now);
		});
		await_finishes();
	}

	void touch(int32_t action, uint32_t fingers)
	{
		PointerProperties properties[MAX_POINTERS];
		PointerCoords coordinates[MAX_POINTERS];
		const ui::Transform identity;

		for (uint32_t i = 0; i < fingers; i++) {
			properties[i] = { static_cast<int32_t>(i), AMOTION_EVENT_TOOL_TYPE_FINGER };
			coordinates[i].clear();
			coordinates[i].setAxisValue(AMOTION_EVENT_AXIS_X, 100.0f * i);
		}
		publish("motion", "touch", [&](uint32_t seq) {
			nsecs_t now = systemTime();

			return publisher.publishMotionEvent(
				seq, seq, 2, AINPUT_SOURCE_TOUCHSCREEN, 0, {}, action, 0, 0, 0, 0,
				0, MotionClassification::NONE, identity, 1, 1, 0, 0, identity, now,
				now, fingers, properties, coordinates);
		});
	}

	void swipe(uint32_t fingers)
	{
		touch(AMOTION_EVENT_ACTION_DOWN, fingers);
		await_finishes();
		for (int frame = 0; frame < 4; frame++) {
			for (int move = 0; move < 3; move++) {
				touch(AMOTION_EVENT_ACTION_MOVE, fingers);
				sleep_ms(4);
			}
			sleep_ms(BATCH_MS);
			await_finishes();
		}
		touch(AMOTION_EVENT_ACTION_UP, fingers);
		await_finishes();
	}

	void change_window_state()
	{
		publish("focus", "state",
			[&](uint32_t seq) { return publisher.publishFocusEvent(seq, seq, true); });
		publish("capture", "state", [&](uint32_t seq) {
			return publisher.publishCaptureEvent(seq, seq, true);
		});
		publish("drag", "state", [&](uint32_t seq) {
			return publisher.publishDragEvent(seq, seq, 10, 20, false);
		});
		publish("touch_mode", "state", [&](uint32_t seq) {
			return publisher.publishTouchModeEvent(seq, seq, true);
		});
		await_finishes();
	}

      private:
	InputPublisher publisher;
	pid_t app;
	int unfinished = 0;
};

void run_dispatcher(const std::shared_ptr<InputChannel> &channel, pid_t app)
{
	Dispatcher dispatcher(channel, app);

	prctl(PR_SET_NAME, "InputDispatcher");
	/* The app connects to the service first. */
	sleep_ms(500);
	dispatcher.change_window_state();
	for (int i = 0; i < 20; i++) {
		dispatcher.press(KEY_ORDER_FINISH, "key");
		dispatcher.press(KEY_ORDER_CALL, "key");
	}
	for (uint32_t fingers : { 1, 2, 16 })
		dispatcher.swipe(fingers);
	dispatcher.press(KEY_ORDER_STALL, "input stall");
	dispatcher.press(KEY_ORDER_STALL_IN_BINDER, "input stall in binder");
	dispatcher.press(KEY_ORDER_FINISH_THEN_STALL_IN_BINDER, "key");
	sleep_ms(STALL_MS + 100);
}
