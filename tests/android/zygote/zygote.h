// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The zygote, and the apps that it forks. Their orders are in tests/android/session.py. */
#pragma once

#include <functional>
#include <input/InputTransport.h>
#include <utils/Looper.h>

#include "../common/common.h"

/* runtime.cpp. Without start_runtime(), apps are native. */
void start_runtime();
pid_t fork_app();
/* Runs `loop` on the main thread: under Java's frames, where there is a runtime. */
void run_main_thread(void (*loop)());
void run_java(const std::string &method);

/* app.cpp */
void run_app(const std::string &name);
void post(int delay_ms, std::function<void()> work);
/* Does what an order or a call says: "sleep MS", "java CLASS.METHOD" or "call ...". */
void act(const std::string &action);

/* event_receiver.cpp, on the main thread */
void add_channel(const std::shared_ptr<android::InputChannel> &channel);
void remove_channel(const std::string &name);
/* Returns whether the order was about input events. */
bool take_input_order(const std::string &verb, Words &words);
