// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "output/stack_format.h"

#include "core/stacks.h"
#include "output/json_writer.h"
#include "output/place_format.h"
#include "output/wait_format.h"
#include "util/text_wrap.h"

#define TEXT_INDENT 10
#define TEXT_STACKS 3
#define TEXT_FRAMES 24
/* Text shows the heaviest stack, and others only from this share on. */
#define TEXT_PERCENT 10

static bool profile_of(const struct line *line, uint32_t link, enum stack_kind kind,
		       struct stack_profile *profile)
{
	uint64_t start_ns = line->wait->start_ns;

	return stacks_profile(line->stacks, line->verdict->chain[link].view.thread.tid, kind,
			      start_ns, start_ns + line->elapsed_ns, profile);
}

/* Moves the first frame of `rest` into `text`. */
static bool take_frame(struct stack_share *rest, struct buffer *text)
{
	struct stack_share frame;

	if (!next_frame(rest, &frame))
		return false;
	buffer_clear(text);
	buffer_add(text, frame.frames, frame.length);
	return true;
}

static void json_add_frames(struct buffer *out, struct buffer *frame, struct stack_share stack)
{
	json_open(out, "frames", '[');
	while (take_frame(&stack, frame))
		json_string(out, NULL, buffer_text(frame));
	json_close(out, ']');
}

static void json_add_samples(struct buffer *out, struct buffer *frame,
			     const struct stack_profile *profile)
{
	json_number(out, "sampled_ns", profile->sampled_ns);
	json_open(out, "stacks", '[');
	for (size_t i = 0; i < profile->stack_count; i++) {
		json_open(out, NULL, '{');
		json_number(out, "weight_ns", profile->stacks[i].weight_ns);
		json_add_frames(out, frame, profile->stacks[i]);
		json_close(out, '}');
	}
	json_close(out, ']');
	json_open(out, "functions", '[');
	for (size_t i = 0; i < profile->function_count; i++) {
		struct stack_share function = profile->functions[i];

		json_open(out, NULL, '{');
		json_number(out, "weight_ns", function.weight_ns);
		json_string(out, "frame", take_frame(&function, frame) ? buffer_text(frame) : NULL);
		json_close(out, '}');
	}
	json_close(out, ']');
}

void json_add_stacks(struct buffer *out, const struct line *line, uint32_t link)
{
	struct buffer frame = { 0 };
	bool opened = false;

	for (int kind = 0; kind < STACK_KINDS; kind++) {
		struct stack_profile profile;

		if (!profile_of(line, link, kind, &profile))
			continue;
		if (!opened)
			json_open(out, "stacks", '{');
		opened = true;
		json_open(out, stack_kind_name(kind), '{');
		if (kind == STACK_JAVA)
			json_add_frames(out, &frame, profile.stacks[0]);
		else
			json_add_samples(out, &frame, &profile);
		json_close(out, '}');
	}
	if (opened) {
		json_add_place(out, line, link);
		json_close(out, '}');
	}
	buffer_free(&frame);
}

static void text_add_row(struct buffer *out, int indent, struct buffer *words)
{
	buffer_printf(out, "%*s", indent, "");
	add_wrapped(out, indent, indent + 4, buffer_text(words));
	buffer_clear(words);
}

static void text_add_frames(struct buffer *out, struct buffer *words, struct stack_share stack)
{
	size_t count = 0;

	while (take_frame(&stack, words)) {
		if (++count <= TEXT_FRAMES)
			text_add_row(out, TEXT_INDENT + 2, words);
	}
	buffer_clear(words);
	if (count > TEXT_FRAMES) {
		buffer_printf(words, "[%zu more with --json]", count - TEXT_FRAMES);
		text_add_row(out, TEXT_INDENT + 2, words);
	}
}

static uint32_t share_percent(const struct stack_share *share, const struct stack_profile *profile)
{
	return profile->sampled_ns ? percent_of(share->weight_ns, profile->sampled_ns) : 100;
}

static void text_add_samples(struct buffer *out, struct buffer *words, enum stack_kind kind,
			     const struct stack_profile *profile)
{
	if (profile->function_count > 1) {
		buffer_printf(words, "%s, by innermost function:", stack_kind_name(kind));
		text_add_row(out, TEXT_INDENT, words);
		for (size_t i = 0; i < profile->function_count; i++) {
			const struct stack_share *function = &profile->functions[i];

			buffer_printf(words, "%3u%% %.*s", share_percent(function, profile),
				      (int)function->length, function->frames);
			text_add_row(out, TEXT_INDENT + 2, words);
		}
	}
	for (size_t i = 0; i < MIN(profile->stack_count, TEXT_STACKS); i++) {
		unsigned int percent = share_percent(&profile->stacks[i], profile);

		if (i && percent < TEXT_PERCENT)
			break;
		if (profile->sampled_ns)
			buffer_printf(words, "%s, %u%% of %s sampled:", stack_kind_name(kind),
				      percent, DURATION(profile->sampled_ns));
		else
			buffer_printf(words, "%s:", stack_kind_name(kind));
		text_add_row(out, TEXT_INDENT, words);
		text_add_frames(out, words, profile->stacks[i]);
	}
}

static void text_add_kinds(struct buffer *out, const struct line *line, uint32_t link,
			   enum stack_kind first)
{
	struct buffer words = { 0 };
	bool titled = false;

	for (int kind = first; kind < STACK_KINDS; kind++) {
		struct stack_profile profile;

		if (!profile_of(line, link, kind, &profile))
			continue;
		if (!titled) {
			format_thread(&words, &line->verdict->chain[link].view.thread);
			add_labelled(out, "  stack:  ", buffer_text(&words));
			buffer_clear(&words);
		}
		titled = true;
		if (kind == STACK_JAVA) {
			buffer_printf(out, "%*sjava:\n", TEXT_INDENT, "");
			text_add_frames(out, &words, profile.stacks[0]);
		} else {
			text_add_samples(out, &words, kind, &profile);
		}
	}
	buffer_free(&words);
}

void text_add_stacks(struct buffer *out, const struct line *line, uint32_t link)
{
	/* Warnings in between repeat no samples, but they are the first to have Java stacks. */
	bool samples = line->type == LINE_BREACH || !line->earlier_alarms;

	text_add_kinds(out, line, link, samples ? stacks_first_in_text(line->stacks) : STACK_JAVA);
}

void text_add_all_stacks(struct buffer *out, const struct line *line, uint32_t link)
{
	text_add_kinds(out, line, link, STACK_KERNEL);
}
