// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "commands/doctor_android.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "android/input_dump.h"
#include "android/logd.h"
#include "commands/doctor_report.h"
#include "timers/device_codes.h"
#include "util/system.h"
#include "util/text_wrap.h"

static void check_codes(const struct options *options)
{
	uint64_t start_ns = monotonic_ns();
	struct method_names names = { 0 };
	struct problem problem;
	enum code_origin origin =
		load_device_codes(&options->rules, options->framework, &names, &problem);
	char text[96];

	(void)snprintf(text, sizeof(text), "%zu binder methods, read from the framework in %s",
		       names.count, DURATION(monotonic_ns() - start_ns));
	doctor_report(options, "framework", text, origin == CODES_FROM_JAR ? NULL : &problem,
		      HEALTH_WARN);
	method_names_free(&names);
}

static void check_timers(const struct options *options)
{
	struct problem problem;

	problem_set(&problem, "services, broadcasts, providers, jobs and starts are not timed",
		    "on Android 11 or later, pass --android RELEASE",
		    "the release is unknown, or before 11");
	doctor_report(options, "timers", "services, broadcasts, providers, jobs and starts",
		      options->rules.android >= FIRST_TIMED_RELEASE ? NULL : &problem, HEALTH_WARN);
}

static void check_log(const struct options *options)
{
	struct problem problem;
	int fd = logd_connect(&problem);

	doctor_report(options, "logd", "lost focus, process starts and Android's own ANRs",
		      fd >= 0 ? NULL : &problem, HEALTH_WARN);
	if (fd >= 0)
		close(fd);
}

static void check_dumpsys(const struct options *options)
{
	bool present = !access(DUMPSYS, X_OK);
	struct problem problem;

	problem_set(&problem, "windows have no titles, and all get the default time-out",
		    "run anrsnoop on the device itself", "%s: %s", DUMPSYS, strerror(errno));
	doctor_report(options, "dumpsys", "window titles and time-outs", present ? NULL : &problem,
		      HEALTH_WARN);
}

void check_android_sources(const struct options *options)
{
	check_timers(options);
	check_codes(options);
	check_log(options);
	check_dumpsys(options);
}
