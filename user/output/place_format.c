// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "output/place_format.h"

#include <string.h>

#include "core/place.h"
#include "output/json_writer.h"
#include "output/wait_format.h"

static bool place_of(const struct line *line, uint32_t link, struct place *place)
{
	uint64_t start_ns = line->wait->start_ns;

	return find_place(line->stacks, line->verdict->chain[link].view.thread.tid, start_ns,
			  start_ns + line->elapsed_ns, place);
}

/* The thread at the end of the chain. One that only woke it was not sampled. */
static const struct thread_view *last_place(const struct line *line, struct place *place)
{
	const struct verdict *verdict = line->verdict;
	uint32_t length = verdict->length;

	if (length > 1 && verdict->chain[length - 1].waker)
		length--;
	return length && place_of(line, length - 1, place) ? &verdict->chain[length - 1].view
							   : NULL;
}

static void add_short_frame(struct buffer *words, struct stack_share text, bool with_line)
{
	struct java_frame frame;
	const char *dot;

	if (!java_frame_parse(text.frames, text.length, &frame)) {
		buffer_add(words, text.frames, text.length);
		return;
	}
	dot = strrchr(frame.class, '.');
	buffer_printf(words, "%s.%s", dot ? dot + 1 : frame.class, frame.method);
	if (with_line && java_frame_has_file(&frame) && frame.has_line)
		buffer_printf(words, " (%s:%u)", frame.file, frame.line);
	else if (with_line && java_frame_has_file(&frame))
		buffer_printf(words, " (%s)", frame.file);
	if (frame.deduped)
		buffer_puts(words, " or a method with the same code");
}

void format_place(struct buffer *words, const struct line *line)
{
	const struct verdict *verdict = line->verdict;
	bool runs = verdict->cause == CAUSE_BUSY || verdict->cause == CAUSE_STARVED;
	struct place place;
	const struct thread_view *view = last_place(line, &place);

	if (!view)
		return;
	if (view->thread.tid == verdict->culprit.tid && verdict->cause != CAUSE_UNKNOWN) {
		buffer_puts(words, " It was ");
	} else {
		buffer_puts(words, " The ");
		format_thread(words, &view->thread);
		buffer_puts(words, " was ");
	}
	if (place.own.length) {
		buffer_puts(words, "in ");
		add_short_frame(words, place.own, true);
	}
	if (place.call.length) {
		buffer_printf(words, "%s%s ", place.own.length ? ", " : "",
			      runs ? "running" : "waiting in");
		add_short_frame(words, place.call, false);
	}
	buffer_puts(words, ".");
}

const char *place_hint(const struct line *line, const char *otherwise)
{
	enum cause cause = line->verdict->cause;
	struct place place;

	/* With any other cause, what the thread was doing is beside the point. */
	if (cause != CAUSE_BUSY && cause != CAUSE_IO && cause != CAUSE_SLEEP &&
	    cause != CAUSE_LOCK && cause != CAUSE_UNKNOWN)
		return otherwise;
	return last_place(line, &place) && place.hint ? place.hint : otherwise;
}

/* Returns whether it is a Java frame, which is then in `frame`. */
static bool json_add_method(struct buffer *out, const char *key, struct stack_share text,
			    struct java_frame *frame)
{
	bool is_java = text.length && java_frame_parse(text.frames, text.length, frame);
	struct buffer name = { 0 };

	if (is_java)
		buffer_printf(&name, "%s.%s", frame->class, frame->method);
	else if (text.length)
		buffer_add(&name, text.frames, text.length);
	json_string(out, key, buffer_text(&name));
	buffer_free(&name);
	return is_java;
}

void json_add_place(struct buffer *out, const struct line *line, uint32_t link)
{
	struct java_frame frame;
	struct place place;
	bool has_file;

	if (!place_of(line, link, &place))
		return;
	json_open(out, "place", '{');
	has_file = json_add_method(out, "method", place.own, &frame) && java_frame_has_file(&frame);
	json_string(out, "file", has_file ? frame.file : NULL);
	json_number(out, "line", has_file && frame.has_line ? frame.line : UNKNOWN_COUNT);
	json_add_method(out, "call", place.call, &frame);
	json_number(out, "weight_ns", place.weight_ns);
	json_string(out, "hint", place.hint);
	json_close(out, '}');
}
