// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Folded stacks, as flamegraph.pl and speedscope read them, in microseconds. */

#include <string.h>

#include "report/renderers.h"
#include "util/unicode.h"

static void add_frame(struct buffer *out, struct buffer *words)
{
	size_t start = out->length;

	add_printable(out, buffer_text(words));
	for (size_t i = start; i < out->length; i++) {
		if (out->data[i] == ';')
			out->data[i] = ',';
	}
	buffer_clear(words);
}

static void add_group(struct buffer *out, struct buffer *words, const struct group *group)
{
	for (const struct flame_stack *stack = group->flame; stack; stack = stack->hh.next) {
		buffer_printf(out, "group %s", bug_signature(&group->bug).text);
		for (const char *frame = stack->frames; *frame; frame = strchr(frame, '\n') + 1) {
			buffer_puts(out, ";");
			buffer_add(words, frame + 1, strcspn(frame + 1, "\n"));
			add_frame(out, words);
		}
		buffer_printf(out, " %llu\n", (stack->ns + US / 2) / US);
	}
}

void folded_add_report(struct buffer *out, const struct findings *findings,
		       const struct comparison *comparison)
{
	struct buffer words = { 0 };

	(void)comparison;
	for (const struct group *group = findings->groups.all; group; group = group->hh.next) {
		if (!findings->groups.chosen || group == findings->groups.chosen)
			add_group(out, &words, group);
	}
	buffer_free(&words);
}
