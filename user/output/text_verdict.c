// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "output/text_verdict.h"

#include <string.h>

#include "output/place_format.h"
#include "output/stack_format.h"
#include "output/verdict_format.h"
#include "output/wait_format.h"
#include "util/text_wrap.h"

#define LABEL_COLUMNS 10

static void flush_words(struct buffer *out, const char *label, struct buffer *words)
{
	if (words->length)
		add_labelled(out, label, buffer_text(words));
	buffer_clear(words);
}

static void separate(struct buffer *words)
{
	buffer_puts(words, words->length ? ", " : "");
}

static void add_chain(struct buffer *out, struct buffer *words, const struct verdict *verdict)
{
	for (uint32_t i = 0; i < verdict->length; i++) {
		int column = LABEL_COLUMNS + (i ? 2 * (int)i + 1 : 0);

		buffer_printf(out, "%-*s%s", i ? column - 3 : column,
			      i ? "" : "  chain:", i ? "`- " : "");
		format_link(words, verdict, i);
		add_wrapped(out, column, column + 2, buffer_text(words));
		buffer_clear(words);
	}
}

static void list_callers(struct buffer *words, const struct caller *callers, bool with_calls)
{
	for (int i = 0; i < MAX_LISTED && callers[i].calls; i++) {
		buffer_printf(words, "%s%u ", i ? ", " : "", callers[i].calls);
		if (with_calls && callers[i].oneway) {
			buffer_puts(words, "oneway ");
		} else if (with_calls) {
			buffer_puts(words, "x ");
			format_call(words, &callers[i].call);
			buffer_puts(words, " ");
		}
		buffer_puts(words, "from ");
		format_process(words, &callers[i].process);
	}
}

static void list_oneway(struct buffer *words, const struct load_fact *load)
{
	if (!load->process.pid)
		return;
	buffer_printf(words, "%u calls are queued for ", load->oneway_queued);
	format_process(words, &load->process);
	buffer_puts(words, load->buffer_full ? ", whose buffer is nearly full: " : ": ");
	list_callers(words, load->senders, false);
}

static void list_parts(struct buffer *words, const struct verdict *verdict)
{
	for (int part = 0; part < PART_COUNT; part++) {
		if (verdict->part_ns[part] >= MS) {
			separate(words);
			buffer_printf(words, "%s %s", part_name(part),
				      DURATION(verdict->part_ns[part]));
		}
	}
}

static void list_share(struct buffer *words, const char *name, uint64_t part_ns, uint64_t whole_ns)
{
	separate(words);
	if (part_ns == UNKNOWN_COUNT || !whole_ns)
		buffer_printf(words, "%s unknown", name);
	else
		buffer_printf(words, "%s %.0f%%", name, 100.0 * (double)part_ns / (double)whole_ns);
}

static void add_device(struct buffer *out, struct buffer *words, const struct verdict *verdict)
{
	const uint64_t *device = verdict->device;
	uint64_t window_ns = verdict->device_window_ns;

	for (int i = 0; i < MAX_LISTED && verdict->top_cpu[i].cpu_ns; i++) {
		separate(words);
		format_process(words, &verdict->top_cpu[i].thread.process);
		buffer_printf(words, " %s", DURATION(verdict->top_cpu[i].cpu_ns));
	}
	flush_words(out, "  cpu:    ", words);
	if (!window_ns)
		return;
	list_share(words, "iowait", device[DEVICE_IOWAIT_NS], window_ns);
	if (device[DEVICE_MAJOR_FAULTS] != UNKNOWN_COUNT)
		buffer_printf(words, ", %lu major faults", device[DEVICE_MAJOR_FAULTS]);
	list_share(words, "pressure: cpu", device[DEVICE_CPU_SOME_NS], window_ns);
	list_share(words, "memory", device[DEVICE_MEMORY_SOME_NS], window_ns);
	list_share(words, "io", device[DEVICE_IO_SOME_NS], window_ns);
	flush_words(out, "  device: ", words);
}

static void add_details(struct buffer *out, struct buffer *words, const struct verdict *verdict)
{
	add_chain(out, words, verdict);
	for (int i = 0; i < MAX_LISTED && verdict->suspects[i].thread.tid; i++) {
		const struct cpu_user *suspect = &verdict->suspects[i];

		buffer_printf(words, "%s%s (%u) ran %s",
			      i ? ", " : "suspects: ", suspect->thread.name, suspect->thread.tid,
			      DURATION(suspect->cpu_ns));
	}
	flush_words(out, "  lock:   ", words);
	list_callers(words, verdict->pool, true);
	flush_words(out, "  pool:   ", words);
	list_oneway(words, &verdict->oneway);
	flush_words(out, "  oneway: ", words);
	list_parts(words, verdict);
	flush_words(out, "  time:   ", words);
	add_device(out, words, verdict);
}

void text_add_verdict_alone(struct buffer *out, const struct line *line, bool full)
{
	const struct verdict *verdict = line->verdict;
	struct buffer words = { 0 };

	format_verdict(&words, verdict);
	format_place(&words, line);
	flush_words(out, "  why:    ", &words);
	if (full) {
		add_details(out, &words, verdict);
		add_labelled(out, "  try:    ", place_hint(line, verdict_hint(verdict)));
	}
	buffer_free(&words);
}

void text_add_verdict(struct buffer *out, const struct line *line, bool full)
{
	text_add_verdict_alone(out, line, full);
	for (uint32_t i = 0; !line->end && i < line->verdict->length; i++)
		text_add_stacks(out, line, i);
}

static bool is_new(struct buffer *tids, uint32_t tid)
{
	for (size_t at = 0; at < tids->length; at += sizeof(tid)) {
		if (!memcmp(tids->data + at, &tid, sizeof(tid)))
			return false;
	}
	buffer_add(tids, &tid, sizeof(tid));
	return true;
}

void text_add_story_part(struct buffer *out, const struct line *line, struct buffer *shown_tids)
{
	const struct verdict *verdict = line->verdict;
	struct buffer words = { 0 };

	if (line->place.opens_story)
		text_add_verdict_alone(out, line, true);
	else
		add_chain(out, &words, verdict);
	for (uint32_t i = 0; i < verdict->length; i++) {
		if (is_new(shown_tids, verdict->chain[i].view.thread.tid))
			text_add_stacks(out, line, i);
	}
	buffer_free(&words);
}
