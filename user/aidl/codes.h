// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The binder methods that start and end timers, and their codes. */

#include "aidl/method_names.h"
#include "timer_record.h"

#define FIRST_RELEASE 10
/* Before it, parcels have another header and other strings. */
#define FIRST_TIMED_RELEASE 11
#define LAST_RELEASE 17

enum method {
	SCHEDULE_RECEIVER,
	SCHEDULE_REGISTERED_RECEIVER,
	SCHEDULE_CREATE_SERVICE,
	SCHEDULE_SERVICE_ARGS,
	SCHEDULE_BIND_SERVICE,
	SCHEDULE_UNBIND_SERVICE,
	SCHEDULE_STOP_SERVICE,
	SCHEDULE_TIMEOUT_SERVICE_FOR_TYPE,
	SCHEDULE_TIMEOUT_SERVICE,
	BIND_APPLICATION,
	START_JOB,
	STOP_JOB,
	HANDLE_APPLICATION_CRASH,
	FINISH_RECEIVER,
	ATTACH_APPLICATION,
	FINISH_ATTACH_APPLICATION,
	PUBLISH_CONTENT_PROVIDERS,
	START_SERVICE,
	PUBLISH_SERVICE,
	STOP_SERVICE_TOKEN,
	SERVICE_DONE_EXECUTING,
	UNBIND_FINISHED,
	SET_SERVICE_FOREGROUND,
	APP_NOT_RESPONDING_VIA_PROVIDER,
	ACKNOWLEDGE_START_MESSAGE,
	ACKNOWLEDGE_STOP_MESSAGE,
	JOB_FINISHED,
	SET_NOTIFICATION,
	METHOD_COUNT,
};

#define METHOD_BIT(method) (1U << (method))

#define NATIVE_METHODS 11

struct codes {
	uint32_t of[METHOD_COUNT]; /* 0: this device has no such method */
	uint32_t
		native[NATIVE_METHODS]; /* those that a native service process has in their place */
};

const char *interface_descriptor(enum timer_interface interface);
/* Adds a release's built-in codes for each interface that is missing. Returns how many were. */
unsigned int add_built_in_codes(struct method_names *names, uint32_t release);
struct codes codes_from_names(const struct method_names *names);
const char *timer_method_name(enum method method);
/* METHOD_COUNT for any other call. */
enum method method_of_code(const struct codes *codes, uint32_t interface, uint32_t code);
void fill_timer_filter(const struct codes *codes, struct timer_filter *filter);
