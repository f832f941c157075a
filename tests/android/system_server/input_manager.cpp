// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The dispatcher's thread and policy, and the service that `dumpsys input` asks. */
#include <android-base/file.h>
#include <binder/IServiceManager.h>
#include <sys/prctl.h>
#include <sys/resource.h>

#include "system_server.h"

using namespace android;

inputdispatcher::InputDispatcher *dispatcher;

InputThread::InputThread(std::string name, std::function<void()> loop, std::function<void()>)
    : mName(std::move(name))
{
	std::thread([this, loop = std::move(loop)] {
		prctl(PR_SET_NAME, mName.c_str());
		setpriority(PRIO_PROCESS, 0, ANDROID_PRIORITY_URGENT_DISPLAY);
		for (;;)
			loop();
	}).detach();
}

InputThread::~InputThread() = default;

bool InputThread::isCallingThread()
{
	return false;
}

class Policy : public InputDispatcherPolicyInterface
{
	using Token = const sp<IBinder> &;
	using Pid = std::optional<int32_t>;

	void notifyWindowUnresponsive(Token token, Pid, const std::string &reason) override
	{
		report_anr("input", owner_of(token), reason);
	}

	void notifyNoFocusedWindowAnr(const std::shared_ptr<InputApplicationHandle> &app) override
	{
		const std::string name = app->getName();
		const size_t start = name.find(" u0 ") + strlen(" u0 ");

		report_anr("focus", name.substr(start, name.find('/') - start),
			   "Application does not have a focused window");
	}

	/* InputReader would answer. */
	void setPointerCapture(const PointerCaptureRequest &request) override
	{
		const NotifyPointerCaptureChangedArgs change(0, systemTime(), request);

		dispatcher->notifyPointerCaptureChanged(&change);
	}

	// clang-format off
	bool dispatchUnhandledKey(Token, const KeyEvent *, uint32_t, KeyEvent *) override { return false; }
	bool filterInputEvent(const InputEvent *, uint32_t) override { return true; }
	nsecs_t interceptKeyBeforeDispatching(Token, const KeyEvent *, uint32_t) override { return 0; }
	void getDispatcherConfiguration(InputDispatcherConfiguration *) override {}
	void interceptKeyBeforeQueueing(const KeyEvent *, uint32_t &) override {}
	void interceptMotionBeforeQueueing(int32_t, nsecs_t, uint32_t &) override {}
	void notifyConfigurationChanged(nsecs_t) override {}
	void notifyDropWindow(Token, float, float) override {}
	void notifyFocusChanged(Token, Token) override {}
	void notifyInputChannelBroken(Token) override {}
	void notifySensorAccuracy(int32_t, InputDeviceSensorType, InputDeviceSensorAccuracy) override {}
	void notifySensorEvent(int32_t, InputDeviceSensorType, InputDeviceSensorAccuracy, nsecs_t,
			       const std::vector<float> &) override {}
	void notifySwitch(nsecs_t, uint32_t, uint32_t, uint32_t) override {}
	void notifyUntrustedTouch(const std::string &) override {}
	void notifyVibratorState(int32_t, bool) override {}
	void notifyWindowResponsive(Token, Pid) override {}
	void onPointerDownOutsideFocus(Token) override {}
	void pokeUserActivity(nsecs_t, int32_t, int32_t) override {}
	// clang-format on
};

class InputService : public BBinder
{
	status_t dump(int fd, const Vector<String16> &) override
	{
		std::string text = "INPUT MANAGER (dumpsys input)\n\n";

		printf(R"({"type":"dump","ts_ns":%lld})"
		       "\n",
		       static_cast<long long>(systemTime()));
		dispatcher->dump(text);
		return base::WriteStringToFd(text, fd) ? OK : -errno;
	}
};

void start_input_manager()
{
	dispatcher = new inputdispatcher::InputDispatcher(sp<Policy>::make());
	dispatcher->setInputDispatchMode(true, false);
	require(dispatcher->start() == OK, "start the dispatcher");
	require(defaultServiceManager()->addService(String16("input"), sp<InputService>::make()) ==
			OK,
		"add the input service");
}

COMMAND(dispatch)
{
	dispatcher->setInputDispatchMode(words.number(), false);
}

COMMAND(touch_mode)
{
	dispatcher->setInTouchMode(words.number(), getpid(), getuid(), true);
}
