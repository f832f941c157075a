// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "cli/help.h"

#include <stdio.h>

#include "cli/flags.h"
#include "util/text_wrap.h"

#define HELP_COLUMN 26

static const char examples[] =
	"\nExamples:\n"
	"  anrsnoop                         slow waits, warnings and breaches, as text\n"
	"  anrsnoop -n com.example.app -m 16ms\n"
	"                                   one app's waits that are longer than a frame\n"
	"  anrsnoop --looper                also main threads that stall with no input\n"
	"  anrsnoop hist --top 5 10         the first five histograms, every 10 seconds\n"
	"  anrsnoop top                     what is stuck now, full screen\n"
	"  anrsnoop -w night.anr --stacks   record a night, with stacks\n"
	"  anrsnoop report night.anr --html night.html\n"
	"                                   read it on a laptop\n"
	"  anrsnoop -j -d 10m --fail-on breach >run.jsonl\n"
	"                                   a lab run that fails if Android would\n"
	"  anrsnoop --exec 'screencap /data/local/tmp/stall.png'\n"
	"                                   the screen, while the app is still stuck\n"
	"\nTIME is a number with us, ms, s, m or h. A bare number is seconds for\n"
	"--duration, and milliseconds elsewhere.\n"
	"Exit codes: 0 fine, 1 cannot run or read, 2 wrong usage, 3 --fail-on.\n";

static void add_row(struct buffer *out, struct buffer *term, const char *help)
{
	bool fits = term->length < HELP_COLUMN;

	buffer_printf(out, "%s%s%*s", buffer_text(term), fits ? "" : "\n",
		      HELP_COLUMN - (fits ? (int)term->length : 0), "");
	add_wrapped(out, HELP_COLUMN, HELP_COLUMN, help);
	buffer_clear(term);
}

static void add_flags(struct buffer *out, struct buffer *term, const struct flag_group *group)
{
	buffer_printf(out, "\n%s:\n", group->title);
	for (const struct flag *flag = group->flags; flag->name; flag++) {
		if (flag->letter)
			buffer_printf(term, "  -%c, --%s", flag->letter, flag->name);
		else
			buffer_printf(term, "      --%s", flag->name);
		if (flag->value_name)
			buffer_printf(term, " %s", flag->value_name);
		add_row(out, term, flag->help);
	}
}

void print_help(const struct command *const commands[])
{
	struct buffer out = { 0 }, term = { 0 };

	buffer_puts(&out,
		    "Usage: anrsnoop [COMMAND] [FLAGS]\n\n"
		    "Times every input event and binder wait from the kernel, flags an ANR before\n"
		    "Android does, and names the thread that is to blame. It needs root.\n\n"
		    "Commands:\n");
	for (size_t i = 0; commands[i]; i++) {
		buffer_printf(&term, "  %s %s", commands[i]->name, commands[i]->arguments ?: "");
		add_row(&out, &term, commands[i]->help);
	}
	for (size_t i = 0; flag_groups[i]; i++)
		add_flags(&out, &term, flag_groups[i]);
	buffer_puts(&out, examples);
	(void)fputs(buffer_text(&out), stdout);
	buffer_free(&out);
	buffer_free(&term);
}
