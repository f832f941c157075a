// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <stdio.h>
#include <unistd.h>

#include "android/properties.h"
#include "commands/commands.h"
#include "commands/device_report.h"
#include "commands/doctor_android.h"
#include "commands/doctor_report.h"
#include "commands/doctor_stacks.h"
#include "kernel/self_test.h"
#include "kernel/support.h"
#include "util/priority.h"
#include "util/system.h"

static void check_android(struct options *options)
{
	struct problem problem;
	bool known = !detect_android(&options->rules, &problem) && options->rules.android;
	char text[64];

	(void)snprintf(text, sizeof(text), "Android %u%s, time-outs multiplied by %u",
		       options->rules.android,
		       options->rules.update != UPDATE_WITH ? ""
		       : options->rules.android == 14	    ? " QPR1 or later"
							    : " QPR2 or later",
		       options->rules.timeout_multiplier);
	if (!options->rules.android)
		problem_set(&problem, "the Android release is unknown", "pass --android RELEASE",
			    "getprop is missing, or names a release before 10");
	doctor_report(options, "android", text, known ? NULL : &problem, HEALTH_WARN);
}

static void check_priority(const struct options *options)
{
	bool reserved = raise_loop_priority() == PRIORITY_DEADLINE;
	struct problem problem;

	problem_set(&problem, "alarms can be late while real-time threads fill the CPUs",
		    "start anrsnoop in the root cpuset, without taskset",
		    "the kernel refuses it the deadline scheduling class");
	doctor_report(options, "priority", "alarms stay on time on a saturated device",
		      reserved ? NULL : &problem, HEALTH_WARN);
}

static void check_pressure(const struct options *options)
{
	struct problem problem;
	char text[16];
	bool present = read_text(text, sizeof(text), "/proc/pressure/cpu") > 0;

	problem_set(&problem, "verdicts have no pressure figures",
		    "use a kernel built with CONFIG_PSI, and boot it with psi=1",
		    "/proc/pressure cannot be read");
	doctor_report(options, "pressure", "the device's pressure figures",
		      present ? NULL : &problem, HEALTH_WARN);
}

static void check_probe(const struct options *options, const struct probes *probes,
			enum probe probe, const struct proof *proof)
{
	const struct problem *problem = &probes->status[probe].problem;
	const char *backend = probe != PROBE_BINDER		? ""
			      : probes->binder == BINDER_DRIVER ? " of the C driver"
			      : uses_rust_binder()		? " of the Rust driver, by tracefs"
								: " of the C driver, by tracefs";
	char events[32] = "uncounted", text[160];
	struct problem silence;

	if (proof->events != UINT64_MAX)
		(void)snprintf(events, sizeof(events), "%lu", proof->events);
	(void)snprintf(text, sizeof(text), "%s%s (proven; events: %s)", probe_purpose(probe),
		       backend, events);
	problem_set(&silence, probe_loss(probe),
		    probe == PROBE_BINDER
			    ? "check that /dev/binder opens, then try --binder tracefs"
			    : "report it as a bug, with this output",
		    "the probe on %s%s is attached, but did not see our own test (events: %s)",
		    probe_purpose(probe), backend, events);
	if (probes->status[probe].attached)
		problem = proof->seen ? NULL : &silence;
	doctor_report(options, probe_name(probe), text, problem, HEALTH_WARN);
}

static void check_types(const struct options *options, const struct kernel_types *types)
{
	struct problem problem;

	explain_missing_types(&problem);
	doctor_report(options, "btf",
		      types->source == TYPES_FILE ? "the file agrees with this kernel"
						  : "the kernel describes its types",
		      types->source == TYPES_MEASURED ? &problem : NULL, HEALTH_WARN);
}

static bool check_probes(const struct options *options)
{
	struct settings settings = { .report_ns = NEVER, .looper = true };
	struct proof proofs[PROBE_COUNT];
	struct probes probes = { 0 };
	struct problem problem;
	bool usable = !probes_open(&probes, settings, &options->probes, &problem);

	doctor_report(options, "probes", "the kernel accepts them", usable ? NULL : &problem,
		      HEALTH_FAIL);
	if (usable) {
		check_types(options, &probes.types);
		run_self_test(&probes, proofs);
	}
	for (int probe = 0; usable && probe < PROBE_COUNT; probe++) {
		/* Without types, the check above has spoken for the scheduler. */
		if (probes.status[probe].wanted &&
		    (probe != PROBE_SCHEDULER || probes.settings.verdicts))
			check_probe(options, &probes, probe, &proofs[probe]);
	}
	probes_close(&probes);
	return usable;
}

static bool run_checks(struct options *options)
{
	struct utsname kernel = kernel_names();
	struct problem problem;
	bool root;
	char text[160];

	(void)snprintf(text, sizeof(text), "Linux %s on %s", kernel.release, kernel.machine);
	doctor_report(options, "kernel", text, NULL, HEALTH_OK);
	check_android(options);
	root = !check_root(&problem);
	doctor_report(options, "root", "running as root", root ? NULL : &problem, HEALTH_FAIL);
	if (!root || !check_probes(options))
		return false;
	check_android_sources(options);
	check_stack_sources(options);
	check_pressure(options);
	check_priority(options);
	return true;
}

static int run_doctor(struct options *options)
{
	bool usable;

	if (options->device_report && device_report_open(options->device_report))
		return EXIT_CANNOT_RUN;
	usable = run_checks(options);
	if (options->device_report && device_report_finish(options, usable))
		return EXIT_CANNOT_RUN;
	return usable ? EXIT_FINE : EXIT_CANNOT_RUN;
}

const struct command doctor_command = {
	.name = "doctor",
	.help = "say what this device supports, and how to fix the rest",
	.bit = FOR_DOCTOR,
	.run = run_doctor,
};
