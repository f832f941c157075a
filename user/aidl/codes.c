// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "aidl/codes.h"

#include <string.h>

#define SYSTEM_MAGIC 0x53595354

#define FIRST_WITH_NATIVE_SERVICES 17

#define IAT APPLICATION_THREAD
#define IAM ACTIVITY_MANAGER

static const char *const descriptors[TIMER_INTERFACES] = {
	[APPLICATION_THREAD] = "android.app.IApplicationThread",
	[JOB_SERVICE] = "android.app.job.IJobService",
	[ACTIVITY_MANAGER] = "android.app.IActivityManager",
	[NATIVE_THREAD] = "android.app.INativeApplicationThread",
	[NATIVE_MANAGER] = "android.app.IActivityManagerStructured",
	[JOB_CALLBACK] = "android.app.job.IJobCallback",
};

/* A code is the method's place in AOSP's AIDL file, from 1. The columns are Android 10 to 17. */
// clang-format off
static const struct {
	const char *name;
	enum timer_interface interface;
	uint16_t codes[LAST_RELEASE - FIRST_RELEASE + 1];
} methods[METHOD_COUNT] = {
	[SCHEDULE_RECEIVER] = { "scheduleReceiver", IAT,
							{  1,  1,  1,  1,  1,  1,  1,  1 } },
	[SCHEDULE_CREATE_SERVICE] = { "scheduleCreateService", IAT,
							{  2,  2,  2,  2,  3,  3,  3,  3 } },
	[SCHEDULE_STOP_SERVICE] = { "scheduleStopService", IAT,
							{  3,  3,  3,  3,  4,  4,  4,  4 } },
	[BIND_APPLICATION] = { "bindApplication", IAT,	{  4,  4,  4,  4,  5,  5,  5,  5 } },
	[SCHEDULE_SERVICE_ARGS] = { "scheduleServiceArgs", IAT,
							{  7,  7,  7,  7,  8,  8,  8,  8 } },
	[SCHEDULE_BIND_SERVICE] = { "scheduleBindService", IAT,
							{ 10, 10, 10, 10, 11, 11, 11, 11 } },
	[SCHEDULE_UNBIND_SERVICE] = { "scheduleUnbindService", IAT,
							{ 11, 11, 11, 11, 12, 12, 12, 12 } },
	[SCHEDULE_REGISTERED_RECEIVER] = { "scheduleRegisteredReceiver", IAT,
							{ 13, 13, 13, 13, 14, 14, 14, 14 } },
	[SCHEDULE_TIMEOUT_SERVICE] = { "scheduleTimeoutService", IAT,
							{  0,  0,  0,  0, 60, 61, 61, 62 } },
	[SCHEDULE_TIMEOUT_SERVICE_FOR_TYPE] = { "scheduleTimeoutServiceForType", IAT,
							{  0,  0,  0,  0,  0, 62, 62, 63 } },

	[HANDLE_APPLICATION_CRASH] = { "handleApplicationCrash", IAM,
							{  6,  6,  7,  7, 13, 13, 13, 16 } },
	[FINISH_RECEIVER] = { "finishReceiver", IAM,	{ 14, 17, 18, 18, 24, 24, 25, 28 } },
	[ATTACH_APPLICATION] = { "attachApplication", IAM,
							{ 15, 18, 19, 19, 25, 25, 26, 29 } },
	[FINISH_ATTACH_APPLICATION] = { "finishAttachApplication", IAM,
							{  0,  0,  0,  0, 26, 26, 27, 31 } },
	[PUBLISH_CONTENT_PROVIDERS] = { "publishContentProviders", IAM,
							{ 21, 23, 24, 24, 31, 31, 32, 36 } },
	[START_SERVICE] = { "startService", IAM,	{ 24, 26, 27, 27, 34, 34, 35, 40 } },
	[PUBLISH_SERVICE] = { "publishService", IAM,	{ 30, 32, 33, 33, 40, 40, 41, 47 } },
	[STOP_SERVICE_TOKEN] = { "stopServiceToken", IAM,
							{ 39, 42, 43, 43, 50, 50, 51, 57 } },
	[SERVICE_DONE_EXECUTING] = { "serviceDoneExecuting", IAM,
							{ 50, 53, 54, 54, 61, 62, 63, 69 } },
	[UNBIND_FINISHED] = { "unbindFinished", IAM,	{ 60, 64, 65, 65, 72, 73, 74, 80 } },
	[SET_SERVICE_FOREGROUND] = { "setServiceForeground", IAM,
							{ 62, 66, 67, 67, 74, 75, 76, 82 } },
	[APP_NOT_RESPONDING_VIA_PROVIDER] = { "appNotRespondingViaProvider", IAM,
						{ 140, 153, 157, 159, 167, 171, 172, 178 } },

	[START_JOB] = { "startJob", JOB_SERVICE,	{  1,  1,  1,  1,  1,  1,  1,  1 } },
	[STOP_JOB] = { "stopJob", JOB_SERVICE,		{  2,  2,  2,  2,  2,  2,  2,  2 } },

	[ACKNOWLEDGE_START_MESSAGE] = { "acknowledgeStartMessage", JOB_CALLBACK,
							{  1,  1,  1,  1,  3,  3,  3,  3 } },
	[ACKNOWLEDGE_STOP_MESSAGE] = { "acknowledgeStopMessage", JOB_CALLBACK,
							{  2,  2,  2,  2,  4,  4,  4,  4 } },
	[JOB_FINISHED] = { "jobFinished", JOB_CALLBACK,	{  5,  5,  5,  5,  7,  7,  7,  7 } },
	[SET_NOTIFICATION] = { "setNotification", JOB_CALLBACK,
							{  0,  0,  0,  0, 10, 10, 11, 11 } },
};

/* From 16 QPR2, a service can be a process without a runtime, which has interfaces of its own. */
static const struct {
	const char *name;
	enum timer_interface interface;
	uint16_t code;
	enum method stands_for;
} native_methods[NATIVE_METHODS] = {
	{ "scheduleCreateService",	NATIVE_THREAD,	 1, SCHEDULE_CREATE_SERVICE },
	{ "scheduleDestroyService",	NATIVE_THREAD,	 2, SCHEDULE_STOP_SERVICE },
	{ "scheduleBindService",	NATIVE_THREAD,	 3, SCHEDULE_BIND_SERVICE },
	{ "scheduleUnbindService",	NATIVE_THREAD,	 4, SCHEDULE_UNBIND_SERVICE },
	{ "bindApplication",		NATIVE_THREAD,	 6, BIND_APPLICATION },
	{ "serviceDoneExecuting",	NATIVE_MANAGER,	16, SERVICE_DONE_EXECUTING },
	{ "publishService",		NATIVE_MANAGER,	17, PUBLISH_SERVICE },
	{ "unbindFinished",		NATIVE_MANAGER,	18, UNBIND_FINISHED },
	{ "attachNativeApplication",	NATIVE_MANAGER,	19, ATTACH_APPLICATION },
	{ "finishAttachApplication",	NATIVE_MANAGER,	20, FINISH_ATTACH_APPLICATION },
	{ "attachNativeApplication",	IAM,		30, ATTACH_APPLICATION },
};
// clang-format on

const char *interface_descriptor(enum timer_interface interface)
{
	return descriptors[interface];
}

unsigned int add_built_in_codes(struct method_names *names, uint32_t release)
{
	unsigned int missing = 0;

	for (unsigned int interface = 0; interface < TIMER_INTERFACES; interface++) {
		bool native = interface == NATIVE_THREAD || interface == NATIVE_MANAGER;

		if (method_names_know(names, descriptors[interface]))
			continue;
		missing += !native;
		for (int i = 0; release >= FIRST_WITH_NATIVE_SERVICES && i < NATIVE_METHODS; i++) {
			if (native_methods[i].interface == interface)
				method_names_add(names, descriptors[interface],
						 native_methods[i].code, native_methods[i].name);
		}
		for (int method = 0; method < METHOD_COUNT; method++) {
			uint32_t code = methods[method].codes[release - FIRST_RELEASE];

			if (code && methods[method].interface == interface)
				method_names_add(names, descriptors[interface], code,
						 methods[method].name);
		}
	}
	return missing;
}

static uint32_t code_of(const struct method_names *names, enum timer_interface interface,
			const char *name)
{
	uint32_t code = method_code_of(names, descriptors[interface], name);

	return code < TIMER_CODES ? code : 0;
}

struct codes codes_from_names(const struct method_names *names)
{
	struct codes codes;

	for (int method = 0; method < METHOD_COUNT; method++)
		codes.of[method] = code_of(names, methods[method].interface, methods[method].name);
	for (int i = 0; i < NATIVE_METHODS; i++)
		codes.native[i] =
			code_of(names, native_methods[i].interface, native_methods[i].name);
	return codes;
}

const char *timer_method_name(enum method method)
{
	return methods[method].name;
}

enum method method_of_code(const struct codes *codes, uint32_t interface, uint32_t code)
{
	for (int method = 0; code && method < METHOD_COUNT; method++) {
		if (codes->of[method] == code && methods[method].interface == interface)
			return method;
	}
	for (int i = 0; code && i < NATIVE_METHODS; i++) {
		if (codes->native[i] == code && native_methods[i].interface == interface)
			return native_methods[i].stands_for;
	}
	return METHOD_COUNT;
}

static void fill_token(__u64 token[TOKEN_PREFIX_WORDS], const char *descriptor)
{
	struct {
		uint32_t magic;
		uint32_t length;
		uint16_t text[4 * (TOKEN_PREFIX_WORDS - 1)];
	} prefix = { SYSTEM_MAGIC, strlen(descriptor), { 0 } };

	for (size_t i = 0; i < ARRAY_SIZE(prefix.text) && descriptor[i]; i++)
		prefix.text[i] = (unsigned char)descriptor[i];
	memcpy(token, &prefix, sizeof(prefix));
}

void fill_timer_filter(const struct codes *codes, struct timer_filter *filter)
{
	/* The BPF programs are running: no start may pass them before the answers do. */
	for (int interface = TIMER_INTERFACES - 1; interface >= 0; interface--) {
		/* Of an app's calls, only the activity manager's come both ways. */
		uint16_t bits = (interface == JOB_CALLBACK ? 0 : INTERFACE_BIT(interface, true)) |
				(IS_SYSTEM_SIDE(interface) ? 0 : INTERFACE_BIT(interface, false));

		fill_token(filter->tokens[interface], descriptors[interface]);
		for (uint32_t code = 1; code < TIMER_CODES; code++) {
			if (method_of_code(codes, interface, code) != METHOD_COUNT)
				__atomic_fetch_or(&filter->interfaces[code], bits,
						  __ATOMIC_RELEASE);
		}
	}
}
