// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* One stall on the page: its lanes, its breakdown, its chain and its stacks. */

#include "core/stacks.h"
#include "output/text_verdict.h"
#include "output/verdict_format.h"
#include "output/wait_format.h"
#include "report/html.h"

static void add_breakdown(struct buffer *out, const struct verdict *verdict)
{
	buffer_puts(out, "<p class=key><span class=dim>The stalled thread's time:</span> ");
	for (int part = 0; part < PART_COUNT; part++) {
		if (verdict->part_ns[part] >= MS)
			buffer_printf(out, "<span><i class=%s></i>%s %s</span> ", part_name(part),
				      part_name(part), DURATION(verdict->part_ns[part]));
	}
	buffer_puts(out, "</p>");
}

static void add_stacks(struct page *page, const struct stall *stall, uint32_t tid, bool open)
{
	/* The kernel's stack seldom leads to the fix, so it starts closed. */
	uint32_t kinds_shown = 1U << STACK_KERNEL;

	for (const struct kept_stack *stack = stall->stacks; stack; stack = stack->next) {
		if (stack->tid != tid)
			continue;
		buffer_printf(page->out, "<details%s><summary class=dim>%s stack",
			      open && !(kinds_shown & 1U << stack->kind) ? " open" : "",
			      stack_kind_name(stack->kind));
		kinds_shown |= 1U << stack->kind;
		if (stack->kind != STACK_JAVA)
			buffer_printf(page->out, ", %u%% of the sampled time", stack->percent);
		buffer_puts(page->out, "</summary><pre>");
		html_add_lines(page, stack->frames);
		buffer_puts(page->out, "</pre></details>");
	}
}

static void add_chain(struct page *page, const struct stall *stall)
{
	const struct verdict *verdict = &stall->verdict;

	buffer_puts(page->out, "<ol>");
	for (uint32_t i = 0; i < verdict->length; i++) {
		uint32_t tid = verdict->chain[i].view.thread.tid;
		bool culprit = tid == verdict->culprit.tid;

		format_link(&page->words, verdict, i);
		html_wrap(page, "<li>", culprit ? " <span class=\"tag bad\">culprit</span>" : "");
		add_stacks(page, stall, tid, culprit || i + 1 == verdict->length);
		buffer_puts(page->out, "</li>");
	}
	buffer_puts(page->out, "</ol>");
}

static void add_heading(struct page *page, const struct stall *stall)
{
	buffer_printf(page->out, "<summary>%s &nbsp;<b>%s</b> <span class=\"tag %s</span> %s",
		      date_text(stall_realtime_ns(stall)).text, stall_length_text(stall).text,
		      stall->breached ? "bad\">breach" : "warn\">warning",
		      stall->confirmed_ns ? "<span class=\"tag bad\">ANR reported</span> " : "");
	format_wait(&page->words, &stall->wait);
	html_wrap(page, "", "</summary>");
}

void html_add_stall(struct page *page, const struct stall *stall, bool open)
{
	struct buffer terminal = { 0 };

	buffer_printf(page->out, "<details class=stall%s>", open ? " open" : "");
	add_heading(page, stall);
	/* A browser opens the details when a link leads into them. */
	buffer_printf(page->out, stall->number ? "<div id=stall-%u>" : "<div>", stall->number);
	format_verdict(&page->words, &stall->verdict);
	buffer_puts(&page->words, buffer_text(&stall->place));
	html_wrap(page, "<p>", "</p>");
	format_process(&page->words, &stall->wait.process);
	buffer_printf(&page->words, "; limit %s; ", DURATION(stall->line.limit_ns));
	format_stall_end(&page->words, stall);
	buffer_printf(&page->words, "; id %lu of %s", stall->line.id, stall->run->path);
	html_wrap(page, "<p class=dim>", "</p>");
	html_add_lanes(page, stall);
	add_breakdown(page->out, &stall->verdict);
	add_chain(page, stall);
	buffer_puts(page->out, "<details><summary class=dim>The whole verdict as text, with the "
			       "device's load</summary><pre>");
	text_add_verdict(&terminal, &stall->line, true);
	html_add_lines(page, buffer_text(&terminal));
	buffer_puts(page->out, "</pre></details></div></details>\n");
	buffer_free(&terminal);
}
