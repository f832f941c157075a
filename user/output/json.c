// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "output/json.h"

#include <stdlib.h>
#include <string.h>

#include "output/json_fields.h"
#include "output/json_verdict.h"
#include "output/json_writer.h"

struct json_output {
	struct output output;
	struct stream *stream;
	struct buffer text;
};

static void add_input(struct buffer *out, const struct wait *wait, const struct wait_end *end)
{
	json_number(out, "seq", wait->input.seq);
	json_string(out, "event", input_type_name(wait->input.type));
	json_number(out, "queue", wait->input.queue);
	json_bool(out, "channel_full", wait->input.channel_full);
	json_string(out, "window", wait->input.window);
	if (wait->input.limit_source != LIMIT_UNSTATED)
		json_bool(out, "limit_guessed", wait->input.limit_source == LIMIT_GUESSED);
	if (end) {
		struct input_stages stages = input_stages(wait, end);

		json_number(out, "before_write_ns", stages.before_write_ns);
		json_number(out, "unread_ns", stages.unread_ns);
		json_number(out, "handling_ns", stages.handling_ns);
	}
}

static void add_binder(struct buffer *out, const struct wait *wait, const struct wait_end *end)
{
	const struct binder_wait *binder = &wait->binder;

	json_nonzero(out, "peer_pid", binder->peer.pid);
	json_nonzero(out, "peer_tid", binder->peer_tid);
	json_string(out, "peer_process", binder->peer.name);
	json_add_call(out, &binder->call);
	json_number(out, "queued_ns",
		    binder->received_ns ? saturating_sub(binder->received_ns, wait->start_ns)
					: UNKNOWN_COUNT);
	if (end)
		json_string(out, "error", call_error_name(end->error));
}

static void add_timer(struct buffer *out, const struct timer_wait *timer)
{
	json_string(out, "component", timer->component);
	json_bool(out, "limit_guessed", timer->limit_guessed);
	json_string(out, "timer", timer->timer);
}

static void add_anr(struct buffer *out, const struct anr_match *match)
{
	json_add_process(out, &match->anr->process);
	json_string(out, "reason", match->anr->reason);
	json_nonzero(out, "id", match->id);
	json_number(out, "lead_ns", match->lead_ns);
	json_nonzero(out, "stalled_pid", match->stalled.pid);
	json_string(out, "stalled_process", match->stalled.name);
	if (match->untimed)
		json_string(out, "untimed", match->untimed);
	if (match->by_dispatcher)
		json_string(out, "logged_by", "dispatcher");
}

static void add_wait(struct buffer *out, const struct line *line)
{
	const struct wait *wait = line->wait;

	json_number(out, "id", line->id);
	json_string(out, "kind", kind_name(wait->key.kind));
	json_number(out, "start_ns", wait->start_ns);
	json_nonzero(out, "limit_ns", line->limit_ns);
	json_add_process(out, &wait->process);
	json_nonzero(out, "tid", wait->tid);
	json_number(out, "uid",
		    wait->process.uid == UNKNOWN_UID ? UNKNOWN_COUNT : wait->process.uid);
	if (wait->key.kind == KIND_INPUT)
		add_input(out, wait, line->end);
	else if (wait->key.kind == KIND_BINDER)
		add_binder(out, wait, line->end);
	else if (wait->key.kind >= KERNEL_KINDS)
		add_timer(out, &wait->timer);

	if (wait->debugged)
		json_bool(out, "debugged", true);
	if (wait->adopted_ns || line->type == LINE_STUCK) {
		json_bool(out, "adopted", wait->adopted_ns);
		json_bool(out, "lower_bound", wait->age_is_lower_bound);
	}
	if (line->type == LINE_STUCK) {
		json_number(out, "story", line->place.story);
		json_bool(out, "overdue", counts_as_breach(line));
	}
	if (line->end) {
		json_number(out, "latency_ns",
			    line->end->outcome == OUTCOME_UNKNOWN ? UNKNOWN_COUNT
								  : line->elapsed_ns);
		json_string(out, "outcome", outcome_name(line->end->outcome));
	} else {
		json_number(out, "elapsed_ns", line->elapsed_ns);
	}
	if (line->type == LINE_WARN)
		json_number(out, "percent", line->percent);
	if (line->type == LINE_BREACH)
		json_string(out, "consequence", consequence_name(line->consequence));
	if (line->verdict)
		json_add_verdict(out, line);
}

static void add_ready(struct buffer *out, const struct ready_fact *ready)
{
	char names[sizeof(ready->probes)], *rest = names;

	json_number(out, "schema", JSON_SCHEMA);
	json_string(out, "version", ready->version);
	json_string(out, "kernel", ready->kernel);
	json_nonzero(out, "android", ready->android);
	COPY_TEXT(names, ready->probes);
	json_open(out, "probes", '[');
	for (const char *name; (name = strsep(&rest, " "));)
		json_string(out, NULL, name);
	json_close(out, ']');
}

static void add_guesses(struct buffer *out, const struct summary *summary)
{
	json_open(out, "guesses", '{');
	for (int outcome = GUESS_UNCHECKED; outcome < GUESS_OUTCOMES; outcome++)
		json_number(out, guess_outcome_name(outcome), summary->guesses[outcome]);
	json_close(out, '}');
}

static void add_summary(struct buffer *out, const struct summary *summary)
{
	json_open(out, "waits", '{');
	for (int kind = 0; kind < KIND_COUNT; kind++)
		json_number(out, kind_name(kind), summary->waits[kind]);
	json_close(out, '}');
	json_number(out, "warnings", summary->warnings);
	json_number(out, "breaches", summary->breaches);
	json_number(out, "lost", summary->lost);
	json_number(out, "anrs_foreseen", summary->anrs_foreseen);
	json_number(out, "anrs_missed", summary->anrs_missed);
	json_number(out, "breaches_unconfirmed", summary->breaches_unconfirmed);
	if (has_guesses(summary))
		add_guesses(out, summary);
	if (!summary->scores_kills)
		return;
	json_number(out, "anrs_untimed", summary->anrs_untimed);
	json_number(out, "kills_foreseen", summary->kills_foreseen);
	json_number(out, "kills_missed", summary->kills_missed);
	json_number(out, "kills_unconfirmed", summary->kills_unconfirmed);
}

void json_add_line(struct buffer *out, const struct line *line)
{
	json_open(out, NULL, '{');
	json_string(out, "type", line_type_name(line->type));
	json_number(out, "ts_ns", line->ts_ns);
	switch (line->type) {
	case LINE_READY:
		add_ready(out, line->ready);
		break;
	case LINE_WARN:
	case LINE_BREACH:
	case LINE_DONE:
	case LINE_STUCK:
		add_wait(out, line);
		break;
	case LINE_DISTRUST:
		json_string(out, "kind", kind_name(line->distrusted));
		break;
	case LINE_ANR:
	case LINE_KILL:
		add_anr(out, line->match);
		break;
	case LINE_LOST:
		json_string(out, "what", line->lost->what);
		json_number(out, "count", line->lost->count);
		break;
	case LINE_SUMMARY:
		add_summary(out, line->summary);
		break;
	}
	buffer_puts(out, "}\n");
}

static void write_line(struct output *output, const struct line *line)
{
	struct json_output *json = CONTAINER_OF(output, struct json_output, output);

	buffer_clear(&json->text);
	json_add_line(&json->text, line);
	json->stream->write(json->stream, json->text.data, json->text.length, line_is_urgent(line));
}

static int close_output(struct output *output)
{
	struct json_output *json = CONTAINER_OF(output, struct json_output, output);

	buffer_free(&json->text);
	free(json);
	return 0;
}

struct output *json_output_new(struct stream *stream)
{
	struct json_output *json = allocate(sizeof(*json));

	json->output = (struct output){ .line = write_line, .close = close_output };
	json->stream = stream;
	return &json->output;
}
