// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * A system_server around Android 13's own InputDispatcher. It plays a script, whose commands
 * tests/android/session.py writes and explains.
 */
#pragma once

#include <LatencyAggregator.h>

#include <InputDispatcher.h>

#include "../common/common.h"

extern android::inputdispatcher::InputDispatcher *dispatcher;

/* Declares a command of the script. Its body reads the arguments from `words`. */
#define COMMAND(name)                                                        \
	static void command_##name(Words &words);                            \
	static const bool added_##name = add_command(#name, command_##name); \
	static void command_##name([[maybe_unused]] Words &words)
bool add_command(const char *name, void (*run)(Words &)) noexcept;

struct App {
	std::string name;
	pid_t pid;
	uid_t uid;
	android::sp<android::IBinder> binder;
	bool instrumented;
};

/* activity_manager.cpp */
void start_activity_manager();
App app_named(const std::string &name);
void send_to_app(const App &app, app_transaction code, const android::Parcel &data);
std::shared_ptr<android::InputApplicationHandle> activity_of(const App &app);
void report_anr(const char *kind, const std::string &app_name, const std::string &reason);

/* window_manager.cpp */
std::string owner_of(const android::sp<android::IBinder> &token);
void remove_windows_of(const App &app);

/* input_manager.cpp */
void start_input_manager();
