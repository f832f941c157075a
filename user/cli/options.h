// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* What the command line asks for. */

#include "core/histogram_set.h"
#include "core/lines.h"
#include "kernel/probes_load.h"
#include "recording/rotation.h"
#include "report/report_options.h"

enum fail_on {
	FAIL_ON_NOTHING,
	FAIL_ON_WARN,
	FAIL_ON_BREACH,
};

enum command_bit {
	FOR_WATCH = 1,
	FOR_DOCTOR = 2,
	FOR_HIST = 4,
	FOR_TOP = 8,
	FOR_REPORT = 16,
	FOR_NOW = 32,
	FOR_ALARMS = FOR_WATCH | FOR_HIST | FOR_TOP,
	FOR_LIVE = FOR_ALARMS | FOR_NOW,
	FOR_WAITS = FOR_LIVE | FOR_REPORT,
	FOR_ALL = FOR_WAITS | FOR_DOCTOR,
};

struct histogram_options {
	struct histogram_view view;
	bool by_given;
	const char *metrics; /* where to listen, or NULL */
};

struct stack_options {
	bool native;
	bool java;
	bool none;
};

struct options {
	const struct command *command;
	char **arguments; /* what follows the command */
	int argument_count;
	struct rules rules;
	bool min_given;
	struct probe_options probes;
	const char *framework;	   /* or NULL */
	const char *device_report; /* or NULL */
	struct histogram_options histograms;
	struct stack_options stacks;
	struct recording_options recording;
	struct report_options report;
	uint64_t duration_ns; /* 0: until a signal */
	const char *exec_command;
	enum fail_on fail_on;
	bool json;
	bool looper;
	bool no_paths;

	bool help;
	bool version;
};

struct command {
	const char *name;
	const char *arguments;
	const char *help;
	enum command_bit bit;
	int most_arguments;
	/* Returns the exit code. */
	int (*run)(struct options *options);
};

int exit_code_for(const struct options *options, const struct summary *summary);
