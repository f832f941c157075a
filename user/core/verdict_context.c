// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/verdict_context.h"

#include <string.h>

static void describe_device(const struct evidence *evidence, const struct cpu_span *span,
			    struct verdict *verdict)
{
	size_t first = timeline_count_until(&evidence->device, span->from_ns);
	size_t end = timeline_count_until(&evidence->device, span->until_ns);
	struct cpu_span window = *span;
	struct cpu_query query = { .spans = &window, .span_count = 1, .by_process = true };
	const struct device_point *from, *until;

	if (first + 1 >= end)
		return;
	from = timeline_item(&evidence->device, first);
	until = timeline_item(&evidence->device, end - 1);
	verdict->device_window_ns = until->at_ns - from->at_ns;
	window.from_ns = from->at_ns;
	window.until_ns = until->at_ns;
	cpu_usage_top(&evidence->cpu, &query, verdict->top_cpu);
	for (int i = 0; i < DEVICE_COUNTERS; i++) {
		uint64_t before = from->device.counters[i], after = until->device.counters[i];

		if (before != UNKNOWN_COUNT && after != UNKNOWN_COUNT)
			verdict->device[i] = saturating_sub(after, before);
	}
}

static const struct load_fact *load_during(const struct evidence *evidence, uint32_t pid,
					   const struct wait *wait)
{
	const struct known_load *known = evidence_load(evidence, pid);

	return known && known->at_ns >= wait->start_ns ? &known->load : NULL;
}

static void note_oneway_pile(const struct load_fact *load, struct verdict *verdict)
{
	if (load && (load->oneway_queued >= ONEWAY_PILE || load->buffer_full) &&
	    load->oneway_queued >= verdict->oneway.oneway_queued)
		verdict->oneway = *load;
}

/* Those that the source could not choose between, busiest first. */
static void list_suspects(const struct evidence *evidence, const struct cpu_span *span,
			  const struct thread_view *blocked, struct cpu_user list[MAX_LISTED])
{
	for (int i = 0; i < MAX_LISTED && blocked->suspects[i].tid; i++) {
		struct cpu_user suspect = { .thread = { .process = blocked->thread.process,
							.tid = blocked->suspects[i].tid } };
		struct cpu_query query = { span, 1, .only_tid = suspect.thread.tid };
		struct cpu_user unused[MAX_LISTED];
		int at = i;

		COPY_TEXT(suspect.thread.name, blocked->suspects[i].name);
		suspect.cpu_ns = cpu_usage_top(&evidence->cpu, &query, unused);
		for (; at && list[at - 1].cpu_ns < suspect.cpu_ns; at--)
			list[at] = list[at - 1];
		list[at] = suspect;
	}
}

/* A recording of 0.1.0 has no better evidence. */
static void list_busiest(const struct evidence *evidence, const struct cpu_span *span,
			 const struct thread_view *blocked, struct cpu_user list[MAX_LISTED])
{
	struct cpu_query query = { span, 1, .only_pid = blocked->thread.process.pid,
				   .except_tid = blocked->thread.tid };

	cpu_usage_top(&evidence->cpu, &query, list);
}

void add_verdict_context(const struct evidence *evidence, const struct wait *wait,
			 uint64_t until_ns, struct verdict *verdict)
{
	const struct cpu_span span = { ANY_CPU, wait->start_ns, until_ns };
	const struct link *last = &verdict->chain[verdict->length - 1];
	const struct load_fact *load;

	describe_device(evidence, &span, verdict);
	note_oneway_pile(load_during(evidence, wait->process.pid, wait), verdict);
	for (uint32_t i = 0; i < verdict->length; i++)
		note_oneway_pile(load_during(evidence, verdict->chain[i].view.peer.pid, wait),
				 verdict);
	if (verdict->cause == CAUSE_BINDER_POOL) {
		load = load_during(evidence, last->view.peer.pid, wait);
		if (load)
			memcpy(verdict->pool, load->serving, sizeof(verdict->pool));
	} else if (verdict->detailed) {
		if (!last->waker && (verdict->cause == CAUSE_LOCK || verdict->cause == CAUSE_SPIN))
			list_suspects(evidence, &span, &last->view, verdict->suspects);
	} else if (verdict->cause == CAUSE_LOCK) {
		list_busiest(evidence, &span, last->waker ? &last[-1].view : &last->view,
			     verdict->suspects);
	}
}
