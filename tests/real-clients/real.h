// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A small device made of Android's own libraries: a dispatcher, an app and a binder service. */
#pragma once

#include <input/InputTransport.h>
#include <utils/Timers.h>

#define REAL_INTERFACE "com.example.IRealService"

/* Longer than Android's input limit. */
constexpr int STALL_MS = 5500;

/* A key's scan code tells the app what to do about it. */
enum key_order {
	KEY_ORDER_FINISH = 1,
	KEY_ORDER_CALL,
	KEY_ORDER_STALL,
	KEY_ORDER_STALL_IN_BINDER,
	KEY_ORDER_FINISH_THEN_STALL_IN_BINDER,
};

/* The ground truth about one wait, in memory that all three processes share. */
struct wait_record {
	const char *kind, *label, *event;
	pid_t pid, tid, peer_pid, peer_tid;
	uint32_t code;
	nsecs_t start_ns, taken_ns, end_ns;
	/* Read after an event's send and after its answer's, as start_ns and end_ns are before. */
	nsecs_t written_ns, answered_ns;
};

/* The number counts from 1. It is also an event's seq, and travels in a call's parcel. */
uint32_t new_record(const char *kind, const char *label);
wait_record &record_of(uint32_t number);
void count_batch(size_t samples);

void require(bool holds, const char *what);
void become(const char *name, uid_t uid);
void sleep_ms(int ms);

/* It closes ready_fd once it takes calls. */
void run_service(int ready_fd);
void run_app(const std::shared_ptr<android::InputChannel> &channel);
void run_dispatcher(const std::shared_ptr<android::InputChannel> &channel, pid_t app);
