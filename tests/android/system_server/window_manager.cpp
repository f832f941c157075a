// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Windows and monitors: their channels, their order and their focus. */
#include "system_server.h"

using namespace android;
using gui::WindowInfo;

constexpr int WIDTH = 100, HEIGHT = 800;

struct Window {
	App app;
	/* The app's end. The window manager keeps a copy until the window is removed. */
	std::shared_ptr<InputChannel> channel;
	WindowInfo info;
	bool shown;
};

/* The dispatcher's thread asks for owners. Never call the dispatcher with this held. */
static std::mutex owners_lock;
static std::map<sp<IBinder>, std::string> owners;
/* By id, so the newest is on top. */
static std::map<int, Window, std::greater<>> windows;

std::string owner_of(const sp<IBinder> &token)
{
	const std::lock_guard held(owners_lock);

	return owners[token];
}

static Window &window_of(Words &words)
{
	const auto found = windows.find(words.number());

	require(found != windows.end(), "find a window");
	return found->second;
}

static void update_dispatcher()
{
	std::vector<sp<gui::WindowInfoHandle>> handles;

	for (const auto &[id, window] : windows) {
		if (window.shown)
			handles.push_back(sp<gui::WindowInfoHandle>::make(window.info));
	}
	dispatcher->setInputWindows({ { ADISPLAY_ID_DEFAULT, handles } });
}

static Window &add_channel(int id, const App &app,
			   base::Result<std::unique_ptr<InputChannel>> channel)
{
	Window &window = windows[id];
	Parcel data;

	require(channel.ok(), "open a channel");
	window = { app, std::move(*channel), {}, false };
	window.channel->writeToParcel(&data);
	send_to_app(app, APP_ADD_CHANNEL, data);
	const std::lock_guard held(owners_lock);

	owners[window.channel->getConnectionToken()] = app.name;
	return window;
}

static std::string from_hex(const std::string &digits)
{
	std::string text;

	for (size_t at = 0; at < digits.size(); at += 2)
		text += static_cast<char>(std::stoi(digits.substr(at, 2), nullptr, 16));
	return text;
}

COMMAND(window)
{
	using Config = WindowInfo::InputConfig;
	const int id = words.number();
	const App app = app_named(words.word());
	const std::string name = from_hex(words.word());
	Window &window = add_channel(id, app, dispatcher->createInputChannel(name));
	WindowInfo &info = window.info;

	info.dispatchingTimeout = std::chrono::milliseconds(words.number());
	info.frameLeft = WIDTH * words.number();
	info.frameRight = info.frameLeft + WIDTH;
	info.frameTop = 0;
	info.frameBottom = HEIGHT;
	info.transform.set(static_cast<float>(-info.frameLeft), 0);
	info.addTouchableRegion(Rect(info.frameLeft, 0, info.frameRight, HEIGHT));
	if (words.number())
		info.inputConfig =
			ftl::Flags(Config::SPY) | Config::TRUSTED_OVERLAY | Config::NOT_FOCUSABLE;
	info.id = id;
	info.name = name;
	info.token = window.channel->getConnectionToken();
	info.ownerPid = app.pid;
	info.ownerUid = static_cast<int32_t>(app.uid);
	info.applicationInfo = *activity_of(app)->getInfo();
	info.displayId = ADISPLAY_ID_DEFAULT;
	info.alpha = info.globalScaleFactor = 1;
	window.shown = true;
	update_dispatcher();
}

COMMAND(monitor)
{
	const int id = words.number();
	const App app = app_named(words.word());

	add_channel(id, app,
		    dispatcher->createInputMonitor(ADISPLAY_ID_DEFAULT, from_hex(words.word()),
						   app.pid));
}

COMMAND(show)
{
	Window &window = window_of(words);

	window.shown = words.number();
	update_dispatcher();
}

COMMAND(limit)
{
	Window &window = window_of(words);

	window.info.dispatchingTimeout = std::chrono::milliseconds(words.number());
	update_dispatcher();
}

COMMAND(focus)
{
	const auto found = windows.find(words.number());
	gui::FocusRequest request;

	if (found != windows.end()) {
		request.token = found->second.info.token;
		request.windowName = found->second.info.name;
	}
	request.timestamp = systemTime();
	request.displayId = ADISPLAY_ID_DEFAULT;
	dispatcher->setFocusedWindow(request);
}

COMMAND(capture)
{
	const Window &window = window_of(words);

	dispatcher->requestPointerCapture(window.info.token, words.number());
}

/* The finger that is down on the first window starts to drag the second. */
COMMAND(drag_and_drop)
{
	const Window &from = window_of(words), &to = window_of(words);

	require(dispatcher->transferTouchFocus(from.info.token, to.info.token, true), "drag");
}

static void remove_window(int id)
{
	dispatcher->removeInputChannel(windows[id].channel->getConnectionToken());
	windows.erase(id);
	update_dispatcher();
}

COMMAND(remove)
{
	const int id = words.number();
	const App app = windows[id].app;
	Parcel data;

	data.writeUtf8AsUtf16(windows[id].channel->getName());
	remove_window(id);
	send_to_app(app, APP_REMOVE_CHANNEL, data);
}

void remove_windows_of(const App &app)
{
	for (const auto &[id, window] : decltype(windows)(windows)) {
		if (window.app.pid == app.pid)
			remove_window(id);
	}
}
