// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Starts and kills apps, gives their activities the focus, and reports their ANRs. */
#include <binder/IServiceManager.h>
#include <cinttypes>
#include <csignal>
#include <log/log_event_list.h>
#include <unistd.h>

#include "system_server.h"

using namespace android;

constexpr int AM_ANR = 30008, WM_SET_RESUMED_ACTIVITY = 30043;

/* The dispatcher's thread reports ANRs. */
static std::mutex apps_lock;
static std::map<std::string, App> apps;

class Activity : public InputApplicationHandle
{
      public:
	explicit Activity(const App &app)
	{
		mInfo.token = app.binder;
		mInfo.name = "ActivityRecord{5f0889d u0 " + app.name + "/.Main t38}";
		mInfo.dispatchingTimeoutMillis = app.instrumented ? 60000 : 5000;
	}

	bool updateInfo() override
	{
		return true;
	}
};

/* servicemanager takes no service from an app, so an app attaches here, and this adds it. */
class ActivityService : public BBinder
{
	status_t onTransact(uint32_t, const Parcel &data, Parcel *, uint32_t) override
	{
		const String16 name = data.readString16();

		return defaultServiceManager()->addService(name, data.readStrongBinder());
	}
};

void start_activity_manager()
{
	require(defaultServiceManager()->addService(String16("activity"),
						    sp<ActivityService>::make()) == OK,
		"add the activity service");
}

App app_named(const std::string &name)
{
	const std::lock_guard held(apps_lock);

	require(apps.count(name), "find the app " + name);
	return apps[name];
}

void send_to_app(const App &app, app_transaction code, const Parcel &data)
{
	require(app.binder->transact(code, data, nullptr, IBinder::FLAG_ONEWAY) == OK,
		"reach " + app.name);
}

std::shared_ptr<InputApplicationHandle> activity_of(const App &app)
{
	return std::make_shared<Activity>(app);
}

/* The record is the truth that anrsnoop is judged by. Under instrumentation nothing is logged. */
void report_anr(const char *kind, const std::string &app_name, const std::string &reason)
{
	const nsecs_t now_ns = systemTime();
	const App app = app_named(app_name);

	printf(R"({"type":"anr","kind":"%s","pid":%d,"process":"%s","ts_ns":%)" PRId64 "}\n", kind,
	       app.pid, app.name.c_str(), now_ns);
	if (!app.instrumented)
		android_log_event_list(AM_ANR)
			<< 0 << app.pid << app.name << 0
			<< ("Input dispatching timed out (" + reason + ")") << LOG_ID_EVENTS;
}

COMMAND(start)
{
	App app{ words.word(), 0, static_cast<uid_t>(words.number()), nullptr, !!words.number() };
	const int zygote = open(ZYGOTE_FIFO, O_WRONLY | O_CLOEXEC);

	require(dprintf(zygote, "%s %d\n", app.name.c_str(), app.uid) > 0, "ask the zygote");
	close(zygote);
	/* servicemanager may still list the app's last life. */
	while ((app.binder = find_service(app.name))->getDebugPid(&app.pid) != OK)
		sleep_ms(10);
	printf(R"({"type":"note","key":"%s","value":%d})"
	       "\n",
	       app.name.c_str(), app.pid);
	const std::lock_guard held(apps_lock);

	apps[app.name] = app;
}

COMMAND(kill)
{
	const App app = app_named(words.word());

	kill(app.pid, SIGKILL);
	while (!kill(app.pid, 0))
		sleep_ms(1);
	remove_windows_of(app);
}

COMMAND(order)
{
	const App app = app_named(words.word());
	Parcel data;

	data.writeUtf8AsUtf16(words.rest());
	send_to_app(app, APP_ORDER, data);
}

COMMAND(resume)
{
	const std::string name = words.word();

	dispatcher->setFocusedApplication(ADISPLAY_ID_DEFAULT,
					  name.empty() ? nullptr : activity_of(app_named(name)));
	if (!name.empty())
		android_log_event_list(WM_SET_RESUMED_ACTIVITY)
			<< 0 << (name + "/.Main") << "resumeTopActivity" << LOG_ID_EVENTS;
}
