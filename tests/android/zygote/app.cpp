// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* An app: a Looper on its main thread, and one binder object behind libbinder's thread pool. */
#include <binder/Binder.h>
#include <binder/ProcessState.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "../common/records.h"
#include "zygote.h"

using namespace android;

static sp<Looper> main_looper;

class Work : public MessageHandler
{
      public:
	explicit Work(std::function<void()> work) : work(std::move(work))
	{
	}

	void handleMessage(const Message &) override
	{
		work();
	}

      private:
	std::function<void()> work;
};

void post(int delay_ms, std::function<void()> work)
{
	main_looper->sendMessageDelayed(ms2ns(delay_ms), sp<Work>::make(std::move(work)), {});
}

/* "LABEL APP CODE ACTION": the other app's binder thread does the action. */
static void call(Words &words)
{
	const std::string label = words.word();
	const sp<IBinder> service = find_service(words.word());
	const int code = words.number();
	Parcel data, reply;

	data.writeInterfaceToken(String16(SERVICE_INTERFACE));
	data.writeUint32(expect_call(label));
	data.writeUtf8AsUtf16(words.rest());
	require(service->transact(code, data, &reply) == OK, "call a service");
}

void act(const std::string &action)
{
	Words words(action);
	const std::string verb = words.word();

	if (verb == "sleep")
		sleep_ms(words.number());
	else if (verb == "java")
		run_java(words.word());
	else if (verb == "call")
		call(words);
	else
		require(false, "understand: " + action);
}

static std::string read_text(const Parcel &data)
{
	std::string text;

	require(data.readUtf8FromUtf16(&text) == OK, "read a parcel");
	return text;
}

static void take_order(const std::string &order)
{
	Words words(order);

	if (!take_input_order(words.word(), words))
		act(order);
}

class Service : public BBinder
{
	status_t onTransact(uint32_t code, const Parcel &data, Parcel *reply, uint32_t) override
	{
		const nsecs_t taken_ns = systemTime();

		if (code == APP_ADD_CHANNEL) {
			const auto channel = std::make_shared<InputChannel>();

			require(channel->readFromParcel(&data) == OK, "read a channel");
			post(0, [channel] { add_channel(channel); });
		} else if (code == APP_REMOVE_CHANNEL) {
			post(0, [name = read_text(data)] { remove_channel(name); });
		} else if (code == APP_ORDER) {
			post(0, [order = read_text(data)] { take_order(order); });
		} else {
			require(data.enforceInterface(String16(SERVICE_INTERFACE)), "read a call");
			wait_record &record = call_record(data.readUint32());

			record.taken_ns = taken_ns;
			/* libbinder names its threads only on a device. */
			prctl(PR_SET_NAME, ("binder:" + std::to_string(getpid())).c_str());
			record.peer_pid = getpid();
			record.peer_tid = gettid();
			act(read_text(data));
			return reply->writeNoException();
		}
		return OK;
	}
};

void run_app(const std::string &name)
{
	Parcel data;

	record_calls();
	main_looper = Looper::prepare(0);
	ProcessState::self()->startThreadPool();
	data.writeString16(service_name(name));
	data.writeStrongBinder(sp<Service>::make());
	require(find_service("activity")
				->transact(IBinder::FIRST_CALL_TRANSACTION, data, nullptr) == OK,
		"attach");
	run_main_thread([] {
		for (;;)
			main_looper->pollOnce(-1);
	});
}
