// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "top/opened.h"

#include <stdlib.h>
#include <string.h>

#include "output/stack_format.h"
#include "output/text_verdict.h"
#include "output/wait_format.h"
#include "util/text_wrap.h"

void add_why_no_verdict(struct buffer *out, const struct stuck_wait *stuck)
{
	if (stuck->limit_ns)
		buffer_puts(out, "  The cause is unknown so far.\n");
	else
		buffer_printf(out, "  Thread %u is no main thread, so its chain is not followed.\n",
			      stuck->wait.tid);
}

void opened_start(struct opened *opened, const struct wait *wait)
{
	buffer_free(&opened->text);
	*opened = (struct opened){ .wait = *wait };
}

static void add_verdict(struct buffer *out, const struct line *line)
{
	size_t length;

	text_add_verdict_alone(out, line, true);
	length = out->length;
	for (uint32_t i = 0; i < line->verdict->length; i++)
		text_add_all_stacks(out, line, i);
	if (out->length == length)
		buffer_puts(out, "  stack:  none has been taken\n");
}

static void describe(struct opened *opened, const struct stuck_wait *stuck, uint64_t now_ns,
		     const struct core *core)
{
	struct verdict *verdict = allocate(sizeof(*verdict));
	bool judged = stuck->limit_ns && core_judge(core, &stuck->wait, now_ns, verdict);
	struct buffer words = { 0 };

	opened->wait = stuck->wait;
	opened->elapsed_ns = stuck->elapsed_ns;
	buffer_clear(&opened->text);
	format_wait(&words, &stuck->wait);
	add_labelled(&opened->text, "  wait:   ", buffer_text(&words));
	if (judged)
		add_verdict(&opened->text, &(struct line){ .wait = &stuck->wait,
							   .elapsed_ns = stuck->elapsed_ns,
							   .verdict = verdict,
							   .stacks = core_stacks(core) });
	else
		add_why_no_verdict(&opened->text, stuck);
	buffer_free(&words);
	free(verdict);
}

void opened_refresh(struct opened *opened, const struct stuck_list *stuck, const struct core *core)
{
	opened->ended = true;
	for (size_t i = 0; i < stuck->count; i++) {
		if (memcmp(&stuck->waits[i].wait.key, &opened->wait.key,
			   sizeof(opened->wait.key)) != 0)
			continue;
		opened->ended = false;
		describe(opened, &stuck->waits[i], stuck->at_ns, core);
	}
}
