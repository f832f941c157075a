// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "commands/commands.h"
#include "commands/session.h"
#include "output/histogram_format.h"
#include "output/json.h"
#include "output/text.h"
#include "source/histogram_reader.h"
#include "util/parse.h"
#include "util/system.h"
#include "util/text_wrap.h"

#define SHORTEST_INTERVAL_NS (10 * MS)
#define STEP_NS MS
#define STEP_GAP_NS (4 * MS)
#define SERIES_PER_FLUSH 256

/* An interval that has ended, and is being printed. */
struct printing {
	struct histogram_set *set;
	const struct series *const *list;
	size_t count;
	size_t next;
	size_t left_out;
	uint64_t end_ns;
	uint64_t length_ns;
};

struct hist {
	struct output output;
	struct session *session;
	struct output *lines; /* prints all but the histograms */
	uint64_t interval_ns; /* 0: once, at exit */
	uint32_t most_intervals;
	uint32_t intervals;
	uint64_t start_ns;
	uint64_t due_ns;
	struct histogram_set *set;
	struct printing printing;
	struct timer timer;
	struct flush_request flush;
	struct buffer text;
};

static void send_text(struct hist *hist)
{
	struct stream *out = writer_stream(hist->session->out);

	if (hist->text.length)
		out->write(out, hist->text.data, hist->text.length, false);
	buffer_clear(&hist->text);
}

static void add_heading(struct buffer *out, const struct printing *printing)
{
	time_t seconds = (time_t)((printing->end_ns + realtime_offset_ns()) / SECOND);
	struct tm day = { 0 };

	localtime_r(&seconds, &day);
	buffer_printf(out, "--- %02d:%02d:%02d, the last %s%s\n", day.tm_hour, day.tm_min,
		      day.tm_sec, DURATION(printing->length_ns),
		      printing->count ? "" : ": no waits");
}

static struct histogram_set *new_set(const struct options *options)
{
	return histogram_set_new(&options->histograms.view, &options->rules.filter, NULL);
}

static void end_interval(struct hist *hist, uint64_t end_ns)
{
	const struct options *options = hist->session->options;
	struct printing *printing = &hist->printing;

	*printing = (struct printing){ .set = hist->set,
				       .end_ns = end_ns,
				       .length_ns = end_ns - hist->start_ns };
	printing->count = histogram_set_view(printing->set, &printing->list, &printing->left_out);
	hist->set = new_set(options);
	hist->start_ns = end_ns;
	hist->intervals++;
	if (!options->json)
		add_heading(&hist->text, printing);
}

/* Returns false once the interval is printed. */
static bool print_next(struct hist *hist)
{
	struct printing *printing = &hist->printing;
	bool json = hist->session->options->json, more = printing->next < printing->count;

	if (more && json)
		json_add_series(&hist->text, printing->list[printing->next++], monotonic_ns(),
				printing->end_ns, printing->length_ns);
	else if (more)
		text_add_series(&hist->text, printing->list[printing->next++]);
	else if (!json)
		text_add_left_out(&hist->text, printing->left_out);
	send_text(hist);
	if (!more) {
		histogram_set_free(printing->set);
		*printing = (struct printing){ 0 };
	}
	return more;
}

/* An interval that has passed unseen becomes part of the next. */
static void await_interval(struct hist *hist)
{
	uint64_t late_ns = saturating_sub(hist->start_ns, hist->due_ns);

	hist->due_ns += (late_ns / hist->interval_ns + 1) * hist->interval_ns;
	timer_set(&hist->timer, hist->due_ns);
}

static bool is_complete(const struct hist *hist)
{
	return hist->most_intervals && hist->intervals == hist->most_intervals;
}

static void print_for_a_step(struct hist *hist)
{
	uint64_t until_ns = monotonic_ns() + STEP_NS;

	while (print_next(hist)) {
		if (monotonic_ns() > until_ns) {
			timer_set(&hist->timer, monotonic_ns() + STEP_GAP_NS);
			return;
		}
	}
	if (is_complete(hist))
		hist->session->loop.stopping = true;
	else
		await_interval(hist);
}

static void on_flushed(struct flush_request *request)
{
	struct hist *hist = CONTAINER_OF(request, struct hist, flush);

	session_sweep(hist->session);
	end_interval(hist, monotonic_ns());
	timer_set(&hist->timer, hist->start_ns);
}

static void on_timer(struct timer *timer)
{
	struct hist *hist = CONTAINER_OF(timer, struct hist, timer);

	if (hist->printing.set)
		print_for_a_step(hist);
	else
		histograms_flush(hist->session->histograms, &hist->flush);
}

/* No alarm is due any more, so this can wait for a reader, as long as it reads. */
static void print_rest(struct hist *hist)
{
	bool reading = true;

	while (hist->printing.set && print_next(hist)) {
		if (reading && hist->printing.next % SERIES_PER_FLUSH == 0)
			reading = !writer_flush(hist->session->out);
	}
}

static void handle_fact(struct output *output, const struct fact *fact)
{
	struct hist *hist = CONTAINER_OF(output, struct hist, output);

	histogram_set_handle_fact(hist->set, fact);
	if (fact->type == FACT_READY) {
		hist->start_ns = hist->due_ns = fact->ts_ns;
		if (hist->interval_ns)
			await_interval(hist);
	} else if (fact->type == FACT_STOP) {
		print_rest(hist);
		if (!is_complete(hist))
			end_interval(hist, fact->ts_ns);
		print_rest(hist);
	}
}

static void handle_line(struct output *output, const struct line *line)
{
	struct hist *hist = CONTAINER_OF(output, struct hist, output);

	if (line_is_urgent(line) || hist->session->options->min_given)
		hist->lines->line(hist->lines, line);
}

static int close_output(struct output *output)
{
	struct hist *hist = CONTAINER_OF(output, struct hist, output);

	histogram_set_free(hist->set);
	histogram_set_free(hist->printing.set);
	timer_close(&hist->timer);
	buffer_free(&hist->text);
	return hist->lines->close(hist->lines);
}

static int parse_arguments(const struct options *options, struct hist *hist)
{
	char **words = options->arguments;

	if (options->argument_count > 0 && (!parse_time(words[0], SECOND, &hist->interval_ns) ||
					    hist->interval_ns < SHORTEST_INTERVAL_NS))
		return log_error("wrong usage",
				 "give seconds, or a time of at least 10ms, such as 5 or 500ms; to "
				 "choose an app, use --name",
				 "'%.200s' is no INTERVAL", words[0]);
	if (options->argument_count > 1 &&
	    !parse_number(words[1], 1, UINT32_MAX, &hist->most_intervals))
		return log_error("wrong usage",
				 "give a number of intervals from 1 up, or leave it out",
				 "'%.200s' is no COUNT", words[1]);
	return 0;
}

static void run_session(struct hist *hist, struct session *session)
{
	struct stream *out = writer_stream(session->out);

	hist->session = session;
	hist->set = new_set(session->options);
	hist->lines = session->options->json ? json_output_new(out)
					     : text_output_new(out, wants_colour(STDOUT_FILENO));
	session_add_output(session, &hist->output);
	if (timer_open(&hist->timer, &session->loop, on_timer))
		log_error("cannot start", "raise `ulimit -n`", "no timer can be made: %m");
	else
		session_run(session);
}

static int run_hist(struct options *options)
{
	struct hist hist = {
		.output = { .line = handle_line, .fact = handle_fact, .close = close_output },
		.flush.done = on_flushed,
	};
	struct session session;

	if (parse_arguments(options, &hist))
		return EXIT_USAGE;
	if (!session_open(&session, options))
		run_session(&hist, &session);
	return session_close(&session);
}

const struct command hist_command = {
	.name = "hist",
	.arguments = "[INTERVAL [COUNT]]",
	.help = "print latency histograms every INTERVAL seconds, or once at exit",
	.bit = FOR_HIST,
	.most_arguments = 2,
	.run = run_hist,
};
