// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The command line. One table of flags feeds both the parser and the help. */

#include "cli/histogram_flags.h"
#include "cli/recording_flags.h"
#include "cli/stack_flags.h"
#include "cli/timer_flags.h"
#include "core/lines.h"
#include "kernel/probes.h"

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
	FOR_LIVE = FOR_WATCH | FOR_HIST | FOR_TOP,
	FOR_WAITS = FOR_LIVE | FOR_REPORT,
	FOR_ALL = FOR_WAITS | FOR_DOCTOR,
};

struct options {
	const struct command *command;
	char **arguments; /* what follows the command */
	int argument_count;
	struct rules rules;
	bool min_given;
	struct probe_options probes;
	struct timer_options timers;
	struct histogram_options histograms;
	struct stack_options stacks;
	struct recording_options recording;
	uint64_t duration_ns; /* 0: until a signal */
	const char *exec_command;
	enum fail_on fail_on;
	bool json;
	bool looper;

	bool help;
	bool version;
};

struct flag {
	const char *name;
	char letter;
	const char *value_name; /* NULL: it takes no value */
	unsigned int commands;
	/* Returns NULL, or what the flag takes instead of this value. */
	const char *(*parse)(struct options *options, const char *value);
	const char *help;
};

struct flag_group {
	const char *title;
	const struct flag *flags; /* up to one without a name */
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

/* Each ends with NULL. The first command is the default. */
extern const struct command *const commands[];
extern const struct flag_group *const flag_groups[];

/* On failure it has said why. */
int parse_options(struct options *options, int argc, char **argv);
void print_help(void);
int exit_code_for(const struct options *options, const struct summary *summary);
