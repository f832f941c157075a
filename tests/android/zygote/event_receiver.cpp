// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Reads a window's events through InputConsumer, as the framework's InputEventReceiver does. */
#include <deque>

#include "../common/records.h"
#include "zygote.h"

using namespace android;

constexpr int FRAME_MS = 16;

/* What to do about the next key or finger that goes down. */
struct Reaction {
	std::string label;
	int finish_after_ms; /* the main thread goes on meanwhile, as it does for an input method */
	std::string action;
};

static std::deque<Reaction> reactions;
static int ms_per_event;

static bool goes_down(const InputEvent &event)
{
	if (event.getType() == AINPUT_EVENT_TYPE_KEY)
		return static_cast<const KeyEvent &>(event).getAction() == AKEY_EVENT_ACTION_DOWN;
	return event.getType() == AINPUT_EVENT_TYPE_MOTION &&
	       static_cast<const MotionEvent &>(event).getAction() == AMOTION_EVENT_ACTION_DOWN;
}

class EventReceiver : public LooperCallback
{
      public:
	explicit EventReceiver(const std::shared_ptr<InputChannel> &channel) : consumer(channel)
	{
	}

	int fd()
	{
		return consumer.getChannel()->getFd();
	}

	int handleEvent(int, int events, void *) override
	{
		if (events & (Looper::EVENT_ERROR | Looper::EVENT_HANGUP))
			return 0;
		consume(false);
		return 1;
	}

      private:
	InputConsumer consumer;
	PreallocatedInputEventFactory factory;
	bool frame_is_due = false;

	void finish(uint32_t seq)
	{
		while (consumer.sendFinishedSignal(seq, true) == WOULD_BLOCK)
			sleep_ms(1);
	}

	void handle(uint32_t seq, const InputEvent &event)
	{
		const sp<EventReceiver> self(this);
		Reaction reaction = {};

		if (goes_down(event) && !reactions.empty()) {
			reaction = reactions.front();
			reactions.pop_front();
			set_label(event_record(seq), reaction.label);
			act(reaction.action);
		}
		sleep_ms(ms_per_event);
		if (reaction.finish_after_ms)
			post(reaction.finish_after_ms, [self, seq] { self->finish(seq); });
		else
			finish(seq);
		/* The frame's timeline goes back on the same channel, and answers nothing. */
		if (event.getType() == AINPUT_EVENT_TYPE_MOTION)
			consumer.sendTimeline(event.getId(), { systemTime(), systemTime() + 1 });
	}

	/* Moves are batched until the next frame. */
	void consume(bool at_frame)
	{
		const sp<EventReceiver> self(this);
		InputEvent *event = nullptr;
		uint32_t seq = 0;

		frame_is_due = frame_is_due && !at_frame;
		while (consumer.consume(&factory, at_frame, -1, &seq, &event) == OK)
			handle(seq, *event);
		if (consumer.hasPendingBatch() && !std::exchange(frame_is_due, true))
			post(FRAME_MS, [self] { self->consume(true); });
	}
};

static std::map<std::string, sp<EventReceiver>> receivers;

void add_channel(const std::shared_ptr<InputChannel> &channel)
{
	const auto receiver = receivers[channel->getName()] = sp<EventReceiver>::make(channel);

	Looper::getForThread()->addFd(receiver->fd(), 0, Looper::EVENT_INPUT, receiver, nullptr);
}

void remove_channel(const std::string &name)
{
	Looper::getForThread()->removeFd(receivers[name]->fd());
	receivers.erase(name);
}

bool take_input_order(const std::string &verb, Words &words)
{
	if (verb == "react")
		reactions.push_back({ words.word(), words.number(), words.rest() });
	else if (verb == "slow")
		ms_per_event = words.number();
	else
		return false;
	return true;
}
