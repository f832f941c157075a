// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "aidl/codes.h"

#include <string.h>

#define SYSTEM_MAGIC 0x53595354

#define IAT APPLICATION_THREAD
#define IAM ACTIVITY_MANAGER

static const char *const descriptors[TIMER_INTERFACES] = {
	[APPLICATION_THREAD] = "android.app.IApplicationThread",
	[JOB_SERVICE] = "android.app.job.IJobService",
	[ACTIVITY_MANAGER] = "android.app.IActivityManager",
	[JOB_CALLBACK] = "android.app.job.IJobCallback",
};

/* A code is the method's place in AOSP's AIDL file, from 1. The columns are Android 10 to 16. */
// clang-format off
static const struct {
	const char *name;
	enum timer_interface interface;
	uint16_t codes[LAST_RELEASE - FIRST_RELEASE + 1];
} methods[METHOD_COUNT] = {
	[SCHEDULE_RECEIVER] = { "scheduleReceiver", IAT,	{  1,  1,  1,  1,  1,  1,  1 } },
	[SCHEDULE_CREATE_SERVICE] = { "scheduleCreateService", IAT,
								{  2,  2,  2,  2,  3,  3,  3 } },
	[SCHEDULE_STOP_SERVICE] = { "scheduleStopService", IAT,	{  3,  3,  3,  3,  4,  4,  4 } },
	[BIND_APPLICATION] = { "bindApplication", IAT,		{  4,  4,  4,  4,  5,  5,  5 } },
	[SCHEDULE_SERVICE_ARGS] = { "scheduleServiceArgs", IAT,	{  7,  7,  7,  7,  8,  8,  8 } },
	[SCHEDULE_BIND_SERVICE] = { "scheduleBindService", IAT,	{ 10, 10, 10, 10, 11, 11, 11 } },
	[SCHEDULE_UNBIND_SERVICE] = { "scheduleUnbindService", IAT,
								{ 11, 11, 11, 11, 12, 12, 12 } },
	[SCHEDULE_REGISTERED_RECEIVER] = { "scheduleRegisteredReceiver", IAT,
								{ 13, 13, 13, 13, 14, 14, 14 } },
	[SCHEDULE_TIMEOUT_SERVICE] = { "scheduleTimeoutService", IAT,
								{  0,  0,  0,  0, 60, 61, 61 } },

	[HANDLE_APPLICATION_CRASH] = { "handleApplicationCrash", IAM,
								{  6,  6,  7,  7, 13, 13, 13 } },
	[FINISH_RECEIVER] = { "finishReceiver", IAM,		{ 14, 17, 18, 18, 24, 24, 25 } },
	[ATTACH_APPLICATION] = { "attachApplication", IAM,	{ 15, 18, 19, 19, 25, 25, 26 } },
	[FINISH_ATTACH_APPLICATION] = { "finishAttachApplication", IAM,
								{  0,  0,  0,  0, 26, 26, 27 } },
	[PUBLISH_CONTENT_PROVIDERS] = { "publishContentProviders", IAM,
								{ 21, 23, 24, 24, 31, 31, 32 } },
	[START_SERVICE] = { "startService", IAM,		{ 24, 26, 27, 27, 34, 34, 35 } },
	[PUBLISH_SERVICE] = { "publishService", IAM,		{ 30, 32, 33, 33, 40, 40, 41 } },
	[STOP_SERVICE_TOKEN] = { "stopServiceToken", IAM,	{ 39, 42, 43, 43, 50, 50, 51 } },
	[SERVICE_DONE_EXECUTING] = { "serviceDoneExecuting", IAM,
								{ 50, 53, 54, 54, 61, 62, 63 } },
	[UNBIND_FINISHED] = { "unbindFinished", IAM,		{ 60, 64, 65, 65, 72, 73, 74 } },
	[SET_SERVICE_FOREGROUND] = { "setServiceForeground", IAM,
								{ 62, 66, 67, 67, 74, 75, 76 } },
	[APP_NOT_RESPONDING_VIA_PROVIDER] = { "appNotRespondingViaProvider", IAM,
							{ 140, 153, 157, 159, 167, 171, 172 } },

	[START_JOB] = { "startJob", JOB_SERVICE,		{  1,  1,  1,  1,  1,  1,  1 } },
	[STOP_JOB] = { "stopJob", JOB_SERVICE,			{  2,  2,  2,  2,  2,  2,  2 } },

	[ACKNOWLEDGE_START_MESSAGE] = { "acknowledgeStartMessage", JOB_CALLBACK,
								{  1,  1,  1,  1,  3,  3,  3 } },
	[ACKNOWLEDGE_STOP_MESSAGE] = { "acknowledgeStopMessage", JOB_CALLBACK,
								{  2,  2,  2,  2,  4,  4,  4 } },
	[JOB_FINISHED] = { "jobFinished", JOB_CALLBACK,		{  5,  5,  5,  5,  7,  7,  7 } },
	[SET_NOTIFICATION] = { "setNotification", JOB_CALLBACK,	{  0,  0,  0,  0, 10, 10, 11 } },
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
		if (method_names_know(names, descriptors[interface]))
			continue;
		missing++;
		for (int method = 0; method < METHOD_COUNT; method++) {
			uint32_t code = methods[method].codes[release - FIRST_RELEASE];

			if (code && methods[method].interface == interface)
				method_names_add(names, descriptors[interface], code,
						 methods[method].name);
		}
	}
	return missing;
}

struct codes codes_from_names(const struct method_names *names)
{
	struct codes codes;

	for (int method = 0; method < METHOD_COUNT; method++) {
		uint32_t code = method_code_of(names, descriptors[methods[method].interface],
					       methods[method].name);

		codes.of[method] = code < TIMER_CODES ? code : 0;
	}
	return codes;
}

enum method method_of_code(const struct codes *codes, uint32_t interface, uint32_t code)
{
	for (int method = 0; code && method < METHOD_COUNT; method++) {
		if (codes->of[method] == code && methods[method].interface == interface)
			return method;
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
		uint8_t bits = (interface == JOB_CALLBACK ? 0 : INTERFACE_BIT(interface, true)) |
			       (IS_SYSTEM_SIDE(interface) ? 0 : INTERFACE_BIT(interface, false));

		fill_token(filter->tokens[interface], descriptors[interface]);
		for (int method = 0; method < METHOD_COUNT; method++) {
			if (codes->of[method] && (int)methods[method].interface == interface)
				__atomic_fetch_or(&filter->interfaces[codes->of[method]], bits,
						  __ATOMIC_RELEASE);
		}
	}
}
