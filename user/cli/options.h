// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The command line. One table of flags feeds both the parser and the help. */

#include "core/lines.h"

enum fail_on {
	FAIL_ON_NOTHING,
	FAIL_ON_WARN,
	FAIL_ON_BREACH,
};

enum command_bit {
	FOR_WATCH = 1,
	FOR_DOCTOR = 2,
	FOR_LIVE = FOR_WATCH,
	FOR_ALL = FOR_LIVE | FOR_DOCTOR,
};

struct options {
	const struct command *command;
	char **arguments; /* what follows the command */
	int argument_count;
	struct rules rules;
	uint64_t duration_ns; /* 0: until a signal */
	const char *exec_command;
	enum fail_on fail_on;
	bool json;
	bool looper;
	bool verbose;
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
