// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "cli/command_line.h"

#include <getopt.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "cli/flags.h"
#include "util/buffer.h"
#include "util/log.h"

#define MAX_FLAGS 96
#define FIRST_LONG_ONLY 256
#define SEE_HELP "see anrsnoop --help"

struct parser {
	const struct flag *flags[MAX_FLAGS];
	struct option table[MAX_FLAGS + 1];
	char letters[2 * MAX_FLAGS + 2];
	bool used[MAX_FLAGS];
	int count;
};

static void add_flag(struct parser *parser, const struct flag *flag)
{
	char *letter = parser->letters + strlen(parser->letters);

	parser->table[parser->count] = (struct option){
		.name = flag->name,
		.has_arg = flag->value_name ? required_argument : no_argument,
		.val = flag->letter ?: FIRST_LONG_ONLY + parser->count,
	};
	parser->flags[parser->count++] = flag;
	letter[0] = flag->letter;
	letter[1] = flag->letter && flag->value_name ? ':' : '\0';
}

static int find_flag(const struct parser *parser, int key)
{
	for (int i = 0; i < parser->count; i++) {
		if (parser->table[i].val == key)
			return i;
	}
	return -1;
}

static int reject_flag(const struct parser *parser, const char *word)
{
	int index = find_flag(parser, optopt);
	const struct flag *flag = index < 0 ? NULL : parser->flags[index];

	if (flag && flag->value_name)
		return log_error("wrong usage", SEE_HELP, "--%s needs a value: %s", flag->name,
				 flag->value_name);
	if (flag)
		return log_error("wrong usage", "leave the value out", "--%s takes no value",
				 flag->name);
	if (optopt)
		return log_error("wrong usage", SEE_HELP, "there is no flag -%c", optopt);
	return log_error("wrong usage", SEE_HELP, "there is no flag %s", word);
}

static int handle_flag(const struct flag *flag, struct options *options, const char *value)
{
	const char *expected = flag->parse(options, value);
	char what[64], fix[320];

	if (!expected)
		return 0;
	(void)snprintf(what, sizeof(what), "wrong value for --%s", flag->name);
	(void)snprintf(fix, sizeof(fix), "give %s", expected);
	return log_error(what, fix, "'%.200s' is not a value that it takes", value);
}

static const struct command *find_command(const struct command *const commands[], const char *word)
{
	while (*commands && strcasecmp(word, (*commands)->name) != 0)
		commands++;
	return *commands;
}

static bool is_file(const char *word)
{
	return !access(word, F_OK) || strstr(word, ".anr");
}

static int point_to_report(const char *path)
{
	char fix[320];

	(void)snprintf(fix, sizeof(fix), "to read a recording: anrsnoop report %.200s", path);
	return log_error("wrong usage", fix, "'%.200s' is a file's name, and no command", path);
}

static int choose_command(struct options *options, const struct command *const commands[],
			  char **words, int count)
{
	options->command = count ? find_command(commands, words[0]) : commands[0];
	if (!options->command && is_file(words[0]))
		return point_to_report(words[0]);
	if (!options->command)
		return log_error("wrong usage",
				 SEE_HELP " for the commands; to choose an app, use --name",
				 "there is no command '%.200s'", words[0]);
	options->arguments = words + (count > 0);
	options->argument_count = count - (count > 0);
	if (options->argument_count > options->command->most_arguments)
		return log_error("wrong usage",
				 "write a list with commas and no spaces, or " SEE_HELP,
				 "%s does not expect '%.200s'", options->command->name,
				 options->arguments[options->command->most_arguments]);
	return 0;
}

int parse_options(struct options *options, const struct command *const commands[], int argc,
		  char **argv)
{
	struct parser parser = { .count = 0 };

	*options = (struct options){ .rules = default_rules() };
	for (size_t i = 0; flag_groups[i]; i++) {
		for (const struct flag *flag = flag_groups[i]->flags; flag->name; flag++)
			add_flag(&parser, flag);
	}
	optind = opterr = 0;
	for (int key; (key = getopt_long(argc, argv, parser.letters, parser.table, NULL)) != -1;) {
		int index = find_flag(&parser, key);

		if (index < 0)
			return reject_flag(&parser, argv[optind - 1]);
		if (handle_flag(parser.flags[index], options, optarg))
			return -1;
		parser.used[index] = true;
	}
	if (optind < argc && !strcmp(argv[optind], "help")) {
		options->help = true;
		optind++;
	}
	if (options->help && optind < argc)
		options->command = find_command(commands, argv[optind]);
	if (options->help || options->version)
		return 0;
	if (choose_command(options, commands, argv + optind, argc - optind))
		return -1;
	for (int i = 0; i < parser.count; i++) {
		if (parser.used[i] && !(parser.flags[i]->commands & options->command->bit))
			return log_error("wrong usage", "leave it out, or " SEE_HELP,
					 "--%s does not go with the command %s",
					 parser.flags[i]->name, options->command->name);
	}
	return 0;
}
