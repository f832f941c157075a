// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "report/perfetto.h"

#include <stdlib.h>

#include "core/core.h"
#include "output/verdict_format.h"
#include "output/wait_format.h"
#include "report/stalls.h"
#include "report/trace_writer.h"

/* The two clocks are not read at the same instant, so their distance jitters. */
#define SUSPEND_NS MS

static const char server_row[] = "holds up", state_row[] = "states", alarm_row[] = "alarms";

struct perfetto {
	struct output output;
	const struct replay *replay;
	struct trace_writer trace;
	struct stalls stalls;
	struct position_entry clocks;
	struct buffer words;
	uint64_t last_flow;
};

/* Our times are monotonic, and a system trace's go on during a suspend. */
static void handle_fact(struct output *output, const struct fact *fact)
{
	struct perfetto *perfetto = CONTAINER_OF(output, struct perfetto, output);
	const struct position_entry *now = &perfetto->replay->position;
	struct position_entry *emitted = &perfetto->clocks;

	(void)fact;
	if (!now->block || (emitted->block &&
			    (now->boottime_offset_ns < emitted->boottime_offset_ns + SUSPEND_NS ||
			     now->monotonic_ns <= emitted->monotonic_ns)))
		return;
	*emitted = *now;
	trace_add_clocks(&perfetto->trace, emitted);
}

static void add_slice(struct perfetto *perfetto, struct slice slice)
{
	slice.name = buffer_text(&perfetto->words);
	trace_add_slice(&perfetto->trace, &slice);
	buffer_clear(&perfetto->words);
}

static void argue_verdict(struct perfetto *perfetto, const struct verdict *verdict)
{
	trace_argue_text(&perfetto->trace, "cause", cause_name(verdict->cause));
	format_verdict(&perfetto->words, verdict);
	trace_argue_text(&perfetto->trace, "why", buffer_text(&perfetto->words));
	for (int part = 0; part < PART_COUNT; part++) {
		buffer_clear(&perfetto->words);
		buffer_printf(&perfetto->words, "%s_ns", part_name(part));
		trace_argue_number(&perfetto->trace, buffer_text(&perfetto->words),
				   verdict->part_ns[part]);
	}
	buffer_clear(&perfetto->words);
}

static struct thread waiting_thread(const struct line *line)
{
	struct thread thread = { line->wait->process, .tid = line->wait->tid };

	if (line->verdict && line->verdict->length)
		COPY_TEXT(thread.name, line->verdict->chain[0].view.thread.name);
	return thread;
}

/* Flows follow the order of time, so a span begins a nanosecond after the one that waits for it. */
static void add_states(struct perfetto *perfetto, const struct line *line)
{
	struct lanes lanes = { 0 };
	uint64_t waiter_ns = 0;

	lanes_build(&lanes, core_evidence(perfetto->replay->core), line);
	for (size_t i = 0; i < lanes.span_count; i++) {
		const struct lane_span *span = &lanes.spans[i];
		struct slice slice = { &lanes.threads[span->lane], state_row,
				       .start_ns = span->from_ns, .end_ns = span->until_ns - 1 };

		if (span->follows) {
			slice.start_ns = MIN(waiter_ns + 1, slice.end_ns);
			slice.flow_in = perfetto->last_flow;
		}
		if (i + 1 < lanes.span_count && span[1].follows)
			slice.flow_out = ++perfetto->last_flow;
		waiter_ns = slice.start_ns;
		trace_argue_number(&perfetto->trace, "id", line->id);
		trace_argue_text(&perfetto->trace, "state", state_name(span->state));
		if (span->awaited != NO_LANE)
			trace_argue_number(&perfetto->trace,
					   span->guessed ? "likely_waits_on_tid" : "waits_on_tid",
					   lanes.threads[span->awaited].tid);
		if (span->waker != NO_LANE)
			trace_argue_number(&perfetto->trace, "woken_by_tid",
					   lanes.threads[span->waker].tid);
		buffer_puts(&perfetto->words, span_label(&lanes, span));
		add_slice(perfetto, slice);
	}
	lanes_free(&lanes);
}

static void add_server(struct perfetto *perfetto, const struct line *line, struct slice slice)
{
	const struct binder_wait *binder = &line->wait->binder;
	const struct thread server = { binder->peer, .tid = binder->peer_tid };

	trace_argue_number(&perfetto->trace, "id", line->id);
	buffer_puts(&perfetto->words, "serves ");
	format_call(&perfetto->words, &binder->call);
	add_slice(perfetto, (struct slice){ &server, server_row,
					    .start_ns = MIN(binder->received_ns, slice.end_ns),
					    .end_ns = slice.end_ns, .flow_in = slice.flow_out });
}

/* Without sequence numbers and pids, so that a query can group slices by name. */
static void name_wait(struct buffer *out, const struct wait *wait)
{
	buffer_printf(out, "%s: ", kind_name(wait->key.kind));
	if (wait->key.kind == KIND_INPUT)
		buffer_puts(out, input_type_name(wait->input.type));
	else if (wait->key.kind == KIND_BINDER)
		format_call(out, &wait->binder.call);
	else
		format_wait(out, wait);
}

static void add_wait(struct perfetto *perfetto, const struct line *line)
{
	const struct wait *wait = line->wait;
	const struct thread thread = waiting_thread(line);
	bool chained = line->verdict && line->verdict->length > 1;
	bool served = !chained && wait->key.kind == KIND_BINDER && wait->binder.peer_tid &&
		      wait->binder.received_ns;
	const struct slice slice = { &thread, kind_name(wait->key.kind), .start_ns = wait->start_ns,
				     .end_ns = wait->start_ns + line->elapsed_ns,
				     .flow_out = served ? ++perfetto->last_flow : 0 };

	trace_argue_number(&perfetto->trace, "id", line->id);
	trace_argue_number(&perfetto->trace, "limit_ns", line->limit_ns ?: UNKNOWN_COUNT);
	trace_argue_text(&perfetto->trace, "outcome",
			 line->end ? outcome_name(line->end->outcome) : "open");
	format_wait(&perfetto->words, wait);
	trace_argue_text(&perfetto->trace, "wait", buffer_text(&perfetto->words));
	buffer_clear(&perfetto->words);
	if (line->verdict)
		argue_verdict(perfetto, line->verdict);
	name_wait(&perfetto->words, wait);
	add_slice(perfetto, slice);
	if (served)
		add_server(perfetto, line, slice);
	if (line->verdict)
		add_states(perfetto, line);
}

static void handle_stall(struct stalls *stalls, struct stall *stall)
{
	add_wait(CONTAINER_OF(stalls, struct perfetto, stalls), &stall->line);
	stall_free(stall);
}

static void add_instant(struct perfetto *perfetto, const struct line *line)
{
	struct thread thread = { 0 };

	if (line->wait) {
		thread = waiting_thread(line);
		trace_argue_number(&perfetto->trace, "id", line->id);
		argue_verdict(perfetto, line->verdict);
		buffer_printf(&perfetto->words, "%s at %u%%", line_type_name(line->type),
			      line->percent);
	} else if (line->match) {
		thread.process = line->match->anr->process;
		trace_argue_number(&perfetto->trace, "id", line->match->id ?: UNKNOWN_COUNT);
		trace_argue_text(&perfetto->trace, "reason", line->match->anr->reason);
		buffer_puts(&perfetto->words, line->type == LINE_KILL ? "killed by Android"
								      : "ANR reported by Android");
	} else {
		trace_argue_number(&perfetto->trace, "count", line->lost->count);
		buffer_printf(&perfetto->words, "lost: %s", line->lost->what);
	}
	add_slice(perfetto, (struct slice){ &thread, alarm_row, .start_ns = line->ts_ns,
					    .end_ns = line->ts_ns, .instant = true });
}

static void handle_line(struct output *output, const struct line *line)
{
	struct perfetto *perfetto = CONTAINER_OF(output, struct perfetto, output);

	if (!line_is_urgent(line))
		add_wait(perfetto, line);
	else if ((line->wait && !line->end) || line->match || line->lost)
		add_instant(perfetto, line);
	stalls_handle_line(&perfetto->stalls, perfetto->replay->run, line);
}

static int close_output(struct output *output)
{
	struct perfetto *perfetto = CONTAINER_OF(output, struct perfetto, output);

	trace_free(&perfetto->trace);
	buffer_free(&perfetto->words);
	free(perfetto);
	return 0;
}

struct output *perfetto_output_new(struct stream *stream, const struct replay *replay)
{
	struct perfetto *perfetto = allocate(sizeof(*perfetto));

	perfetto->output =
		(struct output){ .line = handle_line, .fact = handle_fact, .close = close_output };
	perfetto->replay = replay;
	perfetto->trace.stream = stream;
	perfetto->stalls.ended = handle_stall;
	return &perfetto->output;
}
