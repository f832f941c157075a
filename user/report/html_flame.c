// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A group's flame graph, with callers above what they call. */

#include <string.h>

#include "report/html.h"

/* In percent of the width. */
#define NARROWEST 0.5
/* From this many on, a run of library frames that hold the same time is drawn as one. */
#define FOLDED_FRAMES 4
#define DEEPEST 128

struct graph {
	struct page *page;
	uint64_t all_ns;
	int rows;
};

/* Stacks in a row whose frames are the same up to `at`. */
struct range {
	const struct flame_stack *first, *last;
	size_t at;
	uint64_t left_ns, ns;
};

static size_t frame_length(const char *frame)
{
	return strcspn(frame, "\n") + 1;
}

/* The length of the frames from `at` on that all of the range shares and that are not the app's. */
static size_t shared_library_frames(const struct range *range, int *count)
{
	const char *first = range->first->frames + range->at,
		   *last = range->last->frames + range->at;
	size_t length = 0, next;

	/* The innermost of them says what is being called, and stays. */
	for (*count = 0; first[length] == FLAME_CODE; ++*count, length = next) {
		next = length + frame_length(first + length);
		if (!first[next] || strncmp(first, last, next + frame_length(first + next)) != 0)
			break;
	}
	return length;
}

/* In a daemon no frame is an app's, and the others are all there is to see. */
static bool has_own_frame(const struct flame_stack *stack)
{
	for (const char *frame = stack->frames; frame[0]; frame += frame_length(frame)) {
		if (frame[0] == FLAME_OWN)
			return true;
	}
	return false;
}

static void add_box(struct graph *graph, const struct range *range, int row, size_t length,
		    int count)
{
	const char *frames = range->first->frames + range->at;
	double share = 100 * (double)range->ns / (double)graph->all_ns;
	struct page *page = graph->page;
	char name[2 * NAME_BYTES];

	buffer_printf(page->out,
		      "<i class=%c style=\"left:%.2f%%;width:%.2f%%;--top:%d\" title=\"%s, %.1f%%",
		      count > 1 ? FLAME_NOTE : frames[0],
		      100 * (double)range->left_ns / (double)graph->all_ns, share, row,
		      length_text(range->ns).text, share);
	for (const char *frame = frames; frame < frames + length; frame += frame_length(frame)) {
		buffer_add(&page->words, frame + 1, frame_length(frame) - 2);
		html_wrap(page, "&#10;", "");
	}
	copy_text(name, MIN(sizeof(name), frame_length(frames) - 1), frames + 1);
	if (count > 1)
		buffer_printf(&page->words, "%d frames", count);
	else
		buffer_puts(&page->words, frames[0] == FLAME_THREAD ? name : short_place(name));
	if (share < LABEL_PERCENT)
		buffer_clear(&page->words);
	html_wrap(page, "\">", "</i>");
	graph->rows = MAX(graph->rows, row + 1);
}

/* Draws each frame that comes next in the range, and what it calls. */
static void add_callees(struct graph *graph, struct range all, int row, bool after_own)
{
	const struct flame_stack *end = all.last->hh.next;

	for (const struct flame_stack *stack = all.first; stack != end && row < DEEPEST;) {
		struct range range = { stack, stack, all.at, all.left_ns, 0 };
		const char *frame = stack->frames + all.at;
		size_t length = frame_length(frame), folded;
		int count;

		for (; stack != end && !strncmp(stack->frames + all.at, frame, length);
		     stack = stack->hh.next) {
			range.last = stack;
			range.ns += stack->ns;
		}
		all.left_ns += range.ns;
		if (!frame[0] || 100 * (double)range.ns < NARROWEST * (double)graph->all_ns)
			continue;
		folded = shared_library_frames(&range, &count);
		/* What the app's code calls says the most. */
		if (count < FOLDED_FRAMES || after_own || !has_own_frame(range.first))
			count = 1;
		else
			length = folded;
		add_box(graph, &range, row, length, count);
		range.at += length;
		add_callees(graph, range, row + 1, frame[0] == FLAME_OWN);
	}
}

void html_add_flame(struct page *page, const struct group *group)
{
	struct graph graph = { .page = page };
	struct range all = { .first = group->flame };

	if (!group->flame)
		return;
	for (const struct flame_stack *stack = group->flame; stack; stack = stack->hh.next) {
		all.last = stack;
		graph.all_ns += stack->ns;
	}
	buffer_printf(page->out, "<h4>Where its %s%s went</h4><div class=flame>",
		      graph.all_ns < group->sum_ns ? "watched " : "",
		      length_text(graph.all_ns).text);
	add_callees(&graph, all, 0, false);
	buffer_printf(
		page->out,
		"<div style=\"--rows:%d\"></div></div><p class=\"key dim\"><span><i class=T></i>a "
		"thread, which waits for the one below</span> <span><i class=O></i>the app's "
		"code</span> <span><i class=C></i>other code</span></p>\n",
		graph.rows);
}
