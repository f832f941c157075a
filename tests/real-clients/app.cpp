// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* An app's main thread: an InputConsumer in an epoll loop, and a proxy for the service. */
#include <binder/IPCThreadState.h>
#include <binder/ProcessState.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "real.h"

using namespace android;

constexpr int FRAME_MS = 16;

static sp<IBinder> service;

static uint32_t record_call(uint32_t code, const char *label)
{
	uint32_t number = new_record("binder", label);

	record_of(number).pid = getpid();
	record_of(number).tid = gettid();
	record_of(number).code = code;
	return number;
}

/* libbinder pings the context manager before it makes a proxy for it. */
static void connect_to_service()
{
	wait_record &ping = record_of(record_call(IBinder::PING_TRANSACTION, "ping"));

	IPCThreadState::self()->flushCommands();
	ping.start_ns = systemTime();
	service = ProcessState::self()->getContextObject(nullptr);
	ping.end_ns = systemTime();
	require(service != nullptr, "reach the service");
}

static void call_service(uint32_t code, int duration_ms, const char *label)
{
	uint32_t number = record_call(code, label);
	Parcel data, reply;

	data.writeInterfaceToken(String16(REAL_INTERFACE));
	data.writeUint32(number);
	data.writeInt32(duration_ms);
	record_of(number).start_ns = systemTime();
	require(service->transact(code, data, &reply) == OK, "call the service");
	record_of(number).end_ns = systemTime();
}

static void notify_service()
{
	Parcel data;

	data.writeInterfaceToken(String16(REAL_INTERFACE));
	require(service->transact(99, data, nullptr, IBinder::FLAG_ONEWAY) == OK, "send a oneway");
}

/* A batch stands for its last seq and for as many before it as it has history. */
static void finish(InputConsumer &consumer, uint32_t seq, size_t history)
{
	nsecs_t end_ns = systemTime();

	require(consumer.sendFinishedSignal(seq, true) == OK, "finish an event");
	for (uint32_t each = seq - history; each <= seq; each++) {
		record_of(each).end_ns = end_ns;
		record_of(each).answered_ns = systemTime();
	}
}

static void handle_key(InputConsumer &consumer, uint32_t seq, const KeyEvent &key)
{
	int order = key.getScanCode();

	if (order == KEY_ORDER_CALL) {
		call_service(IBinder::FIRST_CALL_TRANSACTION + seq % 7, seq % 5 * 10, "call");
		notify_service();
	} else if (order == KEY_ORDER_STALL) {
		sleep_ms(STALL_MS);
	} else if (order == KEY_ORDER_STALL_IN_BINDER) {
		call_service(41, STALL_MS, "call under a key");
	}
	finish(consumer, seq, 0);
	if (order == KEY_ORDER_FINISH_THEN_STALL_IN_BINDER)
		call_service(42, STALL_MS, "binder stall");
}

static void handle_motion(InputConsumer &consumer, uint32_t seq, const MotionEvent &motion)
{
	size_t history = motion.getHistorySize();

	if (history)
		count_batch(history + 1);
	finish(consumer, seq, history);
	/* The frame's timeline goes back on the same channel, and answers nothing. */
	require(consumer.sendTimeline(motion.getId(), { systemTime(), systemTime() + 1 }) == OK,
		"send a timeline");
}

static void consume_events(InputConsumer &consumer, bool at_frame)
{
	static PreallocatedInputEventFactory factory;
	InputEvent *event;
	uint32_t seq;

	while (consumer.consume(&factory, at_frame, -1, &seq, &event) == OK) {
		if (event->getType() == AINPUT_EVENT_TYPE_KEY)
			handle_key(consumer, seq, static_cast<KeyEvent &>(*event));
		else if (event->getType() == AINPUT_EVENT_TYPE_MOTION)
			handle_motion(consumer, seq, static_cast<MotionEvent &>(*event));
		else
			finish(consumer, seq, 0);
	}
}

void run_app(const std::shared_ptr<InputChannel> &channel)
{
	InputConsumer consumer(channel);
	int looper = epoll_create1(EPOLL_CLOEXEC);
	epoll_event ready = { EPOLLIN, {} };

	require(epoll_ctl(looper, EPOLL_CTL_ADD, channel->getFd(), &ready) == 0, "watch a channel");
	connect_to_service();
	do {
		int timeout_ms = consumer.hasPendingBatch() ? FRAME_MS : -1;

		consume_events(consumer, epoll_pwait(looper, &ready, 1, timeout_ms, nullptr) == 0);
	} while (!(ready.events & EPOLLHUP));
}
