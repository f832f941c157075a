// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "cli/help.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "cli/flags.h"
#include "util/text_wrap.h"

#define HELP_COLUMN 26

#define EXAMPLE_COLUMN 35
#define IN_OVERVIEW 0x80000000

static const struct {
	unsigned int shown; /* in the help of these commands */
	const char *words;
	const char *purpose;
} examples[] = {
	{ FOR_WATCH | IN_OVERVIEW, "", "slow waits, warnings and breaches, as text" },
	{ FOR_WATCH | IN_OVERVIEW, "-n com.example.app -m 16ms",
	  "one app's waits that are longer than a frame" },
	{ FOR_WATCH | IN_OVERVIEW, "--looper", "also main threads that stall with no input" },
	{ FOR_NOW | IN_OVERVIEW, "now", "why the device hangs already" },
	{ FOR_NOW, "now -n 'com.example.*' -w hang.anr", "only these apps, and kept for a report" },
	{ FOR_HIST | IN_OVERVIEW, "hist --top 5 10",
	  "the first five histograms, every 10 seconds" },
	{ FOR_HIST, "hist -n 'com.example.*' -d 1m", "these apps' histograms, after a minute" },
	{ FOR_TOP | IN_OVERVIEW, "top", "what is stuck, live and full screen" },
	{ FOR_TOP, "top -u u0_a123", "the same, for one uid" },
	{ FOR_WATCH | IN_OVERVIEW, "-w night.anr --stacks", "record a night, with stacks" },
	{ FOR_REPORT | IN_OVERVIEW, "report night.anr --html night.html", "read it on a laptop" },
	{ FOR_REPORT, "report results/ --junit anr.xml --fail-on breach",
	  "a lab's recordings, for its CI server" },
	{ FOR_REPORT, "report new.zip --baseline old.zip", "which groups are new, worse or gone" },
	{ FOR_REPORT, "report night.anr --group 2 --markdown -",
	  "the second group, for a tracker" },
	{ FOR_WATCH | IN_OVERVIEW, "-j -d 10m --fail-on breach >run.jsonl",
	  "a lab run that fails if Android would" },
	{ FOR_WATCH | IN_OVERVIEW, "--exec 'screencap /data/local/tmp/stall.png'",
	  "the screen, while the app is still stuck" },
	{ FOR_DOCTOR, "doctor", "check each probe on this device" },
	{ FOR_DOCTOR, "doctor --report device.jsonl", "also write a file to attach to a bug" },
};

/* Where a flag means something else to one command. */
static const struct {
	unsigned int command;
	const char *flag;
	const char *help;
} own_meanings[] = {
	{ FOR_NOW, "min", "list only waits that are at least TIME old (default 800ms)" },
	{ FOR_NOW, "duration", "look for this long (default 800ms)" },
	{ FOR_NOW, "stacks", "print the frames of the chain's threads (the default)" },
	{ FOR_NOW, "fail-on", "exit with 3 if anything is stuck, or an event is past its limit" },
	{ FOR_REPORT, "min", "leave out shorter waits that raised no alarm" },
	{ FOR_REPORT, "by",
	  "group by kind, app, pid, event, interface, method (default app,event,method; with "
	  "--json, pid too)" },
};

static const char closing[] =
	"\nTIME is a number with us, ms, s, m or h. A bare number is seconds for\n"
	"--duration, and milliseconds elsewhere.\n"
	"Exit codes: 0 fine, 1 cannot run or read, 2 wrong usage, 3 --fail-on.\n";

static void add_row(struct buffer *out, struct buffer *term, int column, const char *help)
{
	bool fits = (int)term->length < column;

	buffer_printf(out, "%s%s%*s", buffer_text(term), fits ? "" : "\n",
		      column - (fits ? (int)term->length : 0), "");
	add_wrapped(out, column, column, help);
	buffer_clear(term);
}

static const char *help_of(const struct flag *flag, const struct command *command)
{
	const char *help = flag->help;
	size_t length;

	if (!command)
		return help;
	for (size_t i = 0; i < ARRAY_SIZE(own_meanings); i++) {
		if (own_meanings[i].command == command->bit &&
		    !strcmp(own_meanings[i].flag, flag->name))
			return own_meanings[i].help;
	}
	/* "report: write a page" needs no "report: " in the help of report. */
	length = strlen(command->name);
	return !strncmp(help, command->name, length) && help[length] == ':'
		       ? help + length + strlen(": ")
		       : help;
}

static void add_flags(struct buffer *out, struct buffer *term, const struct flag_group *group,
		      const struct command *command)
{
	bool titled = false;

	for (const struct flag *flag = group->flags; flag->name; flag++) {
		if (command && !(flag->commands & command->bit))
			continue;
		if (!titled)
			buffer_printf(out, "\n%s:\n", group->title);
		titled = true;
		if (flag->letter)
			buffer_printf(term, "  -%c, --%s", flag->letter, flag->name);
		else
			buffer_printf(term, "      --%s", flag->name);
		if (flag->value_name)
			buffer_printf(term, " %s", flag->value_name);
		add_row(out, term, HELP_COLUMN, help_of(flag, command));
	}
}

static void add_overview(struct buffer *out, struct buffer *term,
			 const struct command *const commands[])
{
	buffer_puts(out,
		    "Usage: anrsnoop [COMMAND] [FLAGS]\n\n"
		    "Times every input event and binder wait from the kernel, flags an ANR before\n"
		    "Android does, and names the thread that is to blame. It needs root.\n"
		    "anrsnoop COMMAND --help shows only that command's flags.\n\n"
		    "Commands:\n");
	for (size_t i = 0; commands[i]; i++) {
		buffer_printf(term, "  %s %s", commands[i]->name, commands[i]->arguments ?: "");
		add_row(out, term, HELP_COLUMN, commands[i]->help);
	}
}

static void add_usage(struct buffer *out, struct buffer *words, const struct command *command)
{
	buffer_printf(out, "Usage: anrsnoop %s [FLAGS]%s%s\n\n", command->name,
		      command->arguments ? " " : "", command->arguments ?: "");
	buffer_printf(words, "%c%s.", toupper(command->help[0]), command->help + 1);
	add_wrapped(out, 0, 0, buffer_text(words));
	buffer_clear(words);
}

void print_help(const struct command *const commands[], const struct command *command)
{
	struct buffer out = { 0 }, term = { 0 };

	if (command)
		add_usage(&out, &term, command);
	else
		add_overview(&out, &term, commands);
	for (size_t i = 0; flag_groups[i]; i++)
		add_flags(&out, &term, flag_groups[i], command);
	buffer_puts(&out, "\nExamples:\n");
	for (size_t i = 0; i < ARRAY_SIZE(examples); i++) {
		if (!(examples[i].shown & (command ? command->bit : IN_OVERVIEW)))
			continue;
		buffer_printf(&term, "  anrsnoop %s", examples[i].words);
		add_row(&out, &term, EXAMPLE_COLUMN, examples[i].purpose);
	}
	buffer_puts(&out, closing);
	(void)fputs(buffer_text(&out), stdout);
	buffer_free(&out);
	buffer_free(&term);
}
