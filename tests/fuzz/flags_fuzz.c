// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The input is a command line with one word on each line. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "cli/command_line.h"
#include "commands/commands.h"
#include "util/log.h"

#define MAX_WORDS 64

static size_t message_count;

static void take_message(struct stream *stream, const char *text, size_t length, bool vital)
{
	(void)stream, (void)vital;
	/* A word that is echoed must not be able to steer the terminal. */
	assert(!memchr(text, '\033', length));
	message_count++;
}

static void check_accepted(const struct options *options)
{
	const struct rules *rules = &options->rules;

	assert(options->help || options->version ||
	       options->argument_count <= options->command->most_arguments);
	assert(rules->filter.pid_count <= MAX_FILTERS && rules->filter.uid_count <= MAX_FILTERS &&
	       rules->filter.name_count <= MAX_FILTERS);
	assert(rules->warn_count >= 1 && rules->warn_count <= MAX_WARNINGS);
	for (uint32_t i = 0, previous = 0; i < rules->warn_count; i++) {
		assert(previous < rules->warn_percents[i] && rules->warn_percents[i] < 100);
		previous = rules->warn_percents[i];
	}
	for (int kind = 0; kind < KIND_COUNT; kind++)
		assert(rules->limit_ns[kind] < UINT64_MAX / 100);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct stream messages = { .write = take_message };
	static struct options options;
	char *text = strndup((const char *)data, size), *rest = text;
	char *words[MAX_WORDS + 1] = { "anrsnoop" };
	int count = 1;

	/* Each word gets its own allocation, so that ASan sees a read past its end. */
	while (rest && *rest && count < MAX_WORDS)
		words[count++] = strdup(strsep(&rest, "\n"));
	message_count = 0;
	log_to(&messages);
	if (parse_options(&options, commands, count, words))
		assert(message_count == 1);
	else
		check_accepted(&options);
	for (int i = 1; i < count; i++)
		free(words[i]);
	free(text);
	return 0;
}
