// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* One group as Markdown, for a tracker. */

#include <string.h>

#include "output/text_verdict.h"
#include "output/verdict_format.h"
#include "output/wait_format.h"
#include "report/renderers.h"
#include "report/report_format.h"
#include "util/unicode.h"

/* More backticks than the text has in a row. */
static void add_ticks(struct buffer *out, const char *text, size_t count)
{
	for (; (text = strchr(text, '`')); text += strspn(text, "`"))
		count = MAX(count, strspn(text, "`") + 1);
	while (count--)
		buffer_puts(out, "`");
}

/* Trackers make links and mentions even of escaped text, so what could be one is set as code. */
static void flush(struct buffer *out, const char *before, struct buffer *words, const char *after)
{
	struct buffer printable = { 0 };
	const char *text;

	add_printable(&printable, buffer_text(words));
	text = buffer_text(&printable);
	buffer_puts(out, before);
	if (strpbrk(text, "@#`") || strstr(text, "://") || strcasestr(text, "www.")) {
		add_ticks(out, text, 1);
		buffer_printf(out, " %s ", text);
		add_ticks(out, text, 1);
	} else {
		for (; *text; text++)
			buffer_printf(out, strchr("\\*_$~|<>&[]!", *text) ? "\\%c" : "%c", *text);
	}
	buffer_puts(out, after);
	buffer_free(&printable);
	buffer_clear(words);
}

static void add_block(struct buffer *out, const char *heading, const char *lines)
{
	if (!lines[0])
		return;
	buffer_printf(out, "\n## %s\n\n", heading);
	add_ticks(out, lines, 3);
	buffer_printf(out, "text\n%s", lines);
	add_ticks(out, lines, 3);
	buffer_puts(out, "\n");
}

static void add_facts(struct buffer *out, struct buffer *words, const struct group *group,
		      const struct comparison *comparison)
{
	const struct stall *worst = group->worst;

	format_title(words, group);
	flush(out, "# ", words, "\n\n");
	format_verdict(words, &worst->verdict);
	buffer_puts(words, buffer_text(&worst->place));
	flush(out, "", words, "\n\n");
	buffer_printf(out, "- **Signature:** `%s`\n", bug_signature(&group->bug).text);
	if (comparison) {
		format_change(words, compare_group(comparison, group));
		flush(out, "- **Change:** ", words, "\n");
	}
	format_apps(words, group);
	flush(out, "- **Apps:** ", words, "\n");
	format_group_figures(words, group);
	flush(out, "- **Count:** ", words, "\n");
	buffer_printf(words, "%s from %s, ", stall_length_text(worst).text,
		      date_text(stall_realtime_ns(worst)).text);
	format_stall_end(words, worst);
	buffer_puts(words, "; ");
	format_wait(words, &worst->wait);
	flush(out, "- **Longest:** ", words, "\n");
	buffer_puts(words, verdict_hint(&worst->verdict));
	flush(out, "- **Try:** ", words, "\n");
	format_run(words, worst->run);
	flush(out, "- **Recording:** ", words, "\n");
}

void markdown_add_report(struct buffer *out, const struct findings *findings,
			 const struct comparison *comparison)
{
	const struct group *group = findings->groups.chosen ?: findings->groups.all;
	struct buffer words = { 0 };

	if (group) {
		add_facts(out, &words, group, comparison);
		text_add_verdict(&words, &group->worst->line, true);
		add_block(out, "The longest stall", buffer_text(&words));
		add_block(out, "Its stacks", buffer_text(&group->worst->stacks_text));
	} else {
		buffer_puts(&words, findings->doubt.cause[0]
					    ? findings->doubt.cause
					    : "no wait lasted long enough for a warning");
		flush(out, "# No stall\n\nThe report has no group: ", &words, ".\n");
	}
	buffer_free(&words);
}
