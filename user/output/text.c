// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "output/text.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "output/filter_check.h"
#include "output/fold.h"
#include "output/text_verdict.h"
#include "output/wait_format.h"
#include "util/text_wrap.h"

#define TAG_COLUMNS 7
#define HEAD_COLUMNS (sizeof("00:00:00.000 ") - 1 + TAG_COLUMNS)
#define RED "\033[1;31m"
#define YELLOW "\033[1;33m"
#define PLAIN "\033[0m"

struct text_output {
	struct output output;
	struct stream *stream;
	bool colour;
	uint64_t realtime_offset_ns;
	struct buffer text;
	struct buffer words;
	struct folds folds; /* in use if it can print */
	bool only_stuck;
	const bool *none_chosen;
	uint32_t stories, stuck_threads;
	struct buffer shown_tids; /* the threads whose stacks this story has had */
};

bool wants_colour(int fd)
{
	const char *refusal = getenv("NO_COLOR"), *terminal = getenv("TERM");

	return isatty(fd) && !(refusal && refusal[0]) && !(terminal && !strcmp(terminal, "dumb"));
}

/* Adds the time of day, the tag, and the words gathered so far. */
static void add_head(struct text_output *text, uint64_t at_ns, const char *tag, const char *colour)
{
	uint64_t real_ns = at_ns + text->realtime_offset_ns;
	time_t seconds = (time_t)(real_ns / SECOND);
	bool coloured = colour && text->colour;
	struct tm day = { 0 };

	localtime_r(&seconds, &day);
	buffer_printf(&text->text, "%02d:%02d:%02d.%03d %s%-*s%s", day.tm_hour, day.tm_min,
		      day.tm_sec, (int)(real_ns % SECOND / MS), coloured ? colour : "", TAG_COLUMNS,
		      tag, coloured ? PLAIN : "");
	add_wrapped(&text->text, HEAD_COLUMNS, HEAD_COLUMNS, buffer_text(&text->words));
	buffer_clear(&text->words);
}

static void add_input_details(struct buffer *words, const struct line *line)
{
	const struct input_wait *input = &line->wait->input;
	struct input_stages stages;

	if (input->queue > 1)
		buffer_printf(words, "; %u %s", input->queue,
			      line->wait->adopted_ns ? "unread" : "unfinished");
	if (input->channel_full)
		buffer_puts(words, "; the channel is full");
	if (!line->end)
		return;
	stages = input_stages(line->wait, line->end);
	if (stages.before_write_ns != UNKNOWN_COUNT)
		buffer_printf(words, "; %s before the write", DURATION(stages.before_write_ns));
	if (stages.unread_ns != UNKNOWN_COUNT)
		buffer_printf(words, "; unread %s, handled %s", DURATION(stages.unread_ns),
			      DURATION(stages.handling_ns));
}

static void add_binder_details(struct buffer *words, const struct wait *wait)
{
	if (wait->tid != wait->process.pid)
		buffer_printf(words, ", from thread %u", wait->tid);
	if (wait->binder.received_ns)
		buffer_printf(words, "; thread %u took it after %s", wait->binder.peer_tid,
			      DURATION(saturating_sub(wait->binder.received_ns, wait->start_ns)));
	else if (wait->adopted_ns && wait->binder.peer_tid)
		buffer_printf(words, "; thread %u has it", wait->binder.peer_tid);
	else if (!wait->adopted_ns || wait->binder.peer.pid)
		buffer_puts(words, "; no thread took it");
}

static void add_state_of_wait(struct buffer *words, const struct line *line)
{
	const char *consequence = line->consequence == CONSEQUENCE_KILL ? "kill" : "ANR";

	if (line->type == LINE_BREACH) {
		buffer_printf(words, "%s is due now", consequence);
	} else if (line->type == LINE_WARN && line->consequence) {
		buffer_printf(words, "%s in %s", consequence,
			      DURATION(saturating_sub(line->limit_ns, line->elapsed_ns)));
	} else if (line->type == LINE_WARN) {
		buffer_printf(words, "%s%u%% of %s", line->wait->adopted_ns ? "past " : "",
			      line->percent, DURATION(line->limit_ns));
	} else if (line->wait->adopted_ns) {
		buffer_puts(words, "it is over");
	} else {
		buffer_puts(words, outcome_name(line->end->outcome) ?: "its end was lost");
		if (line->end->error)
			buffer_printf(words, " (%s reply)", call_error_name(line->end->error));
	}
}

static void add_subject(struct buffer *words, const struct line *line)
{
	const struct wait *wait = line->wait;
	bool at_least = elapsed_is_lower_bound(line);

	buffer_printf(words, "%s %s%s ", kind_name(wait->key.kind), at_least ? ">=" : "",
		      DURATION(line->elapsed_ns));
	format_process(words, &wait->process);
}

static void add_details(struct buffer *words, const struct line *line)
{
	const struct wait *wait = line->wait;

	format_wait(words, wait);
	if (wait->key.kind == KIND_INPUT)
		add_input_details(words, line);
	else if (wait->key.kind == KIND_BINDER)
		add_binder_details(words, wait);
}

static void add_stuck(struct text_output *text, const struct line *line)
{
	const struct story_place *place = &line->place;
	struct buffer *words = &text->words;

	add_subject(words, line);
	if (counts_as_breach(line))
		buffer_printf(words, ": past its limit of %s", DURATION(line->limit_ns));
	if (place->threads > 1)
		buffer_printf(words, "; %u threads are stuck for this reason", place->threads);
	if (place->opens_story) {
		buffer_puts(&text->text, place->story > 1 ? "\n" : "");
		buffer_clear(&text->shown_tids);
	}
	add_head(text, line->ts_ns, place->opens_story ? "STUCK" : "also",
		 place->opens_story ? RED : NULL);
	add_details(words, line);
	add_labelled(&text->text, "  wait:   ", buffer_text(words));
	if (!place->repeats_thread)
		text_add_story_part(&text->text, line, &text->shown_tids);
	text->stories = place->story;
	text->stuck_threads += !place->repeats_thread;
}

static void add_stuck_total(struct text_output *text, const struct line *line)
{
	bool fine = !text->stories && !*text->none_chosen;

	if (text->stories)
		buffer_printf(&text->words, "stuck threads: %u; reasons: %u", text->stuck_threads,
			      text->stories);
	else
		buffer_puts(&text->words, fine ? "nothing is stuck" : NONE_CHOSEN);
	buffer_puts(&text->text, text->stories ? "\n" : "");
	add_head(text, line->ts_ns, fine ? "fine" : "total", NULL);
}

static void add_wait(struct text_output *text, const struct line *line)
{
	static const char *const tags[] = {
		[LINE_WARN] = "WARN", [LINE_BREACH] = "BREACH", [LINE_DONE] = "done"
	};
	static const char *const colours[] = {
		[LINE_WARN] = YELLOW, [LINE_BREACH] = RED, [LINE_DONE] = NULL
	};
	const struct wait *wait = line->wait;
	struct buffer *words = &text->words;

	add_subject(words, line);
	buffer_puts(words, ": ");
	add_state_of_wait(words, line);
	add_head(text, line->end ? wait->start_ns + line->elapsed_ns : line->ts_ns,
		 tags[line->type], colours[line->type]);

	add_details(words, line);
	if (wait->adopted_ns)
		buffer_puts(words, "; adopted: it began before anrsnoop did");
	else if (wait->debugged)
		buffer_puts(words, "; under a debugger, so Android declines the ANR");
	else if (is_limit_guessed(wait) && !line->end)
		buffer_printf(words, "; its limit of %s is a guess", DURATION(line->limit_ns));
	add_labelled(&text->text, "  wait:   ", buffer_text(words));
	/* The whole verdict comes with the first alarm, and again where it matters most. */
	if (line->verdict)
		text_add_verdict(&text->text, line,
				 line->type == LINE_BREACH ||
					 (!line->end && !line->earlier_alarms));
}

static void add_anr(struct text_output *text, const struct line *line)
{
	const struct anr_match *match = line->match;
	struct buffer *words = &text->words;

	buffer_puts(words, match->by_dispatcher ? "InputDispatcher reports "
			   : match->anr->killed ? "Android kills "
						: "Android reports ");
	format_process(words, &match->anr->process);
	if (match->untimed)
		buffer_puts(words, ": anrsnoop cannot time this, since no binder call starts it");
	else if (match->lead_ns == UNKNOWN_COUNT)
		buffer_puts(words, ": not foreseen");
	else
		buffer_printf(words, ", %s after the first warning", DURATION(match->lead_ns));
	add_head(text, line->ts_ns, match->anr->killed ? "KILL" : "ANR", RED);
	add_labelled(&text->text, "  reason: ", match->anr->reason);
	if (match->stalled.pid && match->stalled.pid != match->anr->process.pid) {
		buffer_puts(words, "Android names another process than the one that stalled, ");
		format_process(words, &match->stalled);
		add_labelled(&text->text, "  note:   ", buffer_text(words));
	}
}

static void add_ready(struct text_output *text, const struct line *line)
{
	const struct ready_fact *ready = line->ready;

	text->realtime_offset_ns = ready->realtime_offset_ns;
	if (text->only_stuck)
		return;
	buffer_printf(&text->words, "anrsnoop %s on Linux %s", ready->version, ready->kernel);
	if (ready->android)
		buffer_printf(&text->words, ", Android %u", ready->android);
	add_head(text, line->ts_ns, "ready", NULL);
}

static void add_summary(struct text_output *text, const struct line *line)
{
	const struct summary *summary = line->summary;

	buffer_puts(&text->words, "waits:");
	for (int kind = 0; kind < KIND_COUNT; kind++) {
		if (kind <= KIND_BINDER || summary->waits[kind])
			buffer_printf(&text->words, "%s %lu %s", kind ? "," : "",
				      summary->waits[kind], kind_name(kind));
	}
	buffer_printf(&text->words, "; warnings: %lu; breaches: %lu; lost: %lu", summary->warnings,
		      summary->breaches, summary->lost);
	add_head(text, line->ts_ns, "total", NULL);
	if (has_guesses(summary)) {
		buffer_printf(&text->words,
			      "likely culprits right: %lu; wrong: %lu; unchecked: %lu",
			      summary->guesses[GUESS_RIGHT], summary->guesses[GUESS_WRONG],
			      summary->guesses[GUESS_UNCHECKED]);
		add_head(text, line->ts_ns, "score", NULL);
	}
	if (summary->anrs_foreseen == UNKNOWN_COUNT)
		return;
	buffer_printf(&text->words,
		      "ANRs foreseen: %lu; missed: %lu; breaches that Android did not confirm: %lu",
		      summary->anrs_foreseen, summary->anrs_missed, summary->breaches_unconfirmed);
	if (summary->anrs_untimed)
		buffer_printf(&text->words, "; ANRs that cannot be timed: %lu",
			      summary->anrs_untimed);
	if (summary->kills_foreseen || summary->kills_missed || summary->kills_unconfirmed)
		buffer_printf(
			&text->words, "; kills foreseen: %lu; missed: %lu; not confirmed: %lu",
			summary->kills_foreseen, summary->kills_missed, summary->kills_unconfirmed);
	add_head(text, line->ts_ns, "score", NULL);
}

static void print_fold(struct folds *folds, const struct fold *fold, uint64_t now_ns)
{
	struct text_output *text = CONTAINER_OF(folds, struct text_output, folds);
	const struct wait *wait = &fold->wait;

	buffer_clear(&text->text);
	buffer_clear(&text->words);
	buffer_printf(&text->words, "%lu more, up to %s: %s ", fold->count,
		      DURATION(fold->longest_ns), wait->process.name);
	if (wait->key.kind == KIND_BINDER)
		format_call(&text->words, &wait->binder.call);
	else
		buffer_puts(&text->words, wait->key.kind < KERNEL_KINDS ? kind_name(wait->key.kind)
									: wait->timer.timer);
	add_head(text, now_ns, "again", NULL);
	text->stream->write(text->stream, text->text.data, text->text.length, false);
}

void text_output_fold_repeats(struct output *output)
{
	CONTAINER_OF(output, struct text_output, output)->folds.print = print_fold;
}

void text_output_only_stuck(struct output *output, const bool *none_chosen)
{
	struct text_output *text = CONTAINER_OF(output, struct text_output, output);

	text->only_stuck = true;
	text->none_chosen = none_chosen;
}

static void write_line(struct output *output, const struct line *line)
{
	struct text_output *text = CONTAINER_OF(output, struct text_output, output);

	if (text->folds.print && folds_take(&text->folds, line))
		return;
	buffer_clear(&text->text);
	buffer_clear(&text->words);
	switch (line->type) {
	case LINE_READY:
		add_ready(text, line);
		break;
	case LINE_WARN:
	case LINE_BREACH:
	case LINE_DONE:
		add_wait(text, line);
		break;
	case LINE_STUCK:
		add_stuck(text, line);
		break;
	case LINE_DISTRUST:
		buffer_printf(
			&text->words,
			"Android has confirmed none of the last %d %s breaches, so further ones "
			"are marked as guesses. Please report this with " DEVICE_REPORT_COMMAND,
			DISTRUST_BREACHES, kind_name(line->distrusted));
		add_head(text, line->ts_ns, "DOUBT", YELLOW);
		break;
	case LINE_ANR:
	case LINE_KILL:
		add_anr(text, line);
		break;
	case LINE_LOST:
		buffer_printf(&text->words, "%lu dropped: %s", line->lost->count, line->lost->what);
		add_head(text, line->ts_ns, "LOST", YELLOW);
		break;
	case LINE_SUMMARY:
		(text->only_stuck ? add_stuck_total : add_summary)(text, line);
		break;
	}
	if (text->text.length)
		text->stream->write(text->stream, text->text.data, text->text.length,
				    line_is_urgent(line));
}

static void handle_fact(struct output *output, const struct fact *fact)
{
	struct text_output *text = CONTAINER_OF(output, struct text_output, output);

	if (fact->type == FACT_TIME_OF_DAY)
		text->realtime_offset_ns = fact->realtime_offset_ns;
	if (text->folds.print && (fact->type == FACT_SWEPT || fact->type == FACT_STOP))
		folds_flush(&text->folds, fact->ts_ns, fact->type == FACT_STOP);
}

static int close_output(struct output *output)
{
	struct text_output *text = CONTAINER_OF(output, struct text_output, output);

	buffer_free(&text->text);
	buffer_free(&text->words);
	buffer_free(&text->shown_tids);
	free(text);
	return 0;
}

struct output *text_output_new(struct stream *stream, bool colour)
{
	struct text_output *text = allocate(sizeof(*text));

	tzset();
	text->output =
		(struct output){ .line = write_line, .fact = handle_fact, .close = close_output };
	text->stream = stream;
	text->colour = colour;
	return &text->output;
}
