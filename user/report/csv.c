// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "report/csv.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "output/wait_format.h"
#include "report/renderers.h"
#include "report/report_format.h"
#include "util/unicode.h"

/* Without it, Excel reads UTF-8 as the local code page. */
#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define FORMULA_STARTS "=+-@"

struct csv {
	struct output output;
	struct stream *stream;
	const struct replay *replay;
	struct stalls stalls;
	struct buffer row, words;
	uint64_t second; /* of the last row, whose date this is */
	struct short_text date;
};

/* MARCH1 and "Dec 5" are dates to a spreadsheet. */
static bool looks_like_a_date(const char *text)
{
	static const char months[] = "jan feb mar apr may jun jul aug sep oct nov dec ";
	size_t letters = 0;

	while (isalpha((unsigned char)text[letters]))
		letters++;
	if (!text[letters] || text[letters + strspn(text + letters, "0123456789 -/.,:")])
		return false;
	for (const char *month = months; *month; month += 4) {
		if (!strncasecmp(text, month, 3))
			return true;
	}
	return false;
}

static bool would_be_converted(const char *text)
{
	return !(isalpha((unsigned char)text[0]) || text[0] == '/') || !strcasecmp(text, "true") ||
	       !strcasecmp(text, "false") || looks_like_a_date(text);
}

/* Each cell ends with a comma, and end_row() takes the last one back. */
static void add_text(struct buffer *out, const char *text)
{
	struct buffer printable = { 0 };

	if (!text || !text[0]) {
		buffer_puts(out, ",");
		return;
	}
	add_printable(&printable, text);
	text = buffer_text(&printable);
	buffer_puts(out, would_be_converted(text) ? "\"'" : "\"");
	while (*text) {
		size_t plain = strcspn(text, "\";");

		buffer_add(out, text, plain + !!text[plain]);
		text += plain;
		/* Where the separator is a semicolon, a new cell starts after one, quoted or not.
		 */
		if (*text == ';' && text[1] &&
		    strchr(FORMULA_STARTS "\"", text[1 + strspn(text + 1, " ")]))
			buffer_puts(out, "'");
		if (*text && *text++ == '"')
			buffer_puts(out, "\"");
	}
	buffer_puts(out, "\",");
	buffer_free(&printable);
}

static void add_number(struct buffer *out, uint64_t number)
{
	if (number != UNKNOWN_COUNT)
		buffer_number(out, number);
	buffer_puts(out, ",");
}

/* Whole microseconds, which need no decimal point or comma. */
static void add_time(struct buffer *out, uint64_t ns)
{
	add_number(out, ns == UNKNOWN_COUNT ? ns : (ns + US / 2) / US);
}

static void end_row(struct buffer *out)
{
	out->length--;
	buffer_puts(out, "\r\n");
}

static void add_verdict(struct csv *csv, const struct verdict *verdict, const struct bug *bug)
{
	add_text(&csv->row, verdict ? cause_name(verdict->cause) : NULL);
	add_text(&csv->row, verdict ? verdict->culprit.process.name : NULL);
	add_text(&csv->row, verdict ? verdict->culprit.name : NULL);
	add_text(&csv->row, bug ? bug_signature(bug).text : NULL);
}

static void add_wait(struct csv *csv, const struct line *line, const struct stall *stall)
{
	const struct run *run = csv->replay->run;
	const struct wait *wait = line->wait;
	uint64_t realtime_ns = run_realtime_ns(run, wait->start_ns);
	struct buffer *row = &csv->row;

	if (realtime_ns / SECOND != csv->second || !csv->date.text[0])
		csv->date = date_text(realtime_ns);
	csv->second = realtime_ns / SECOND;
	add_text(row, run->path);
	add_number(row, line->id);
	buffer_printf(row, "%s.%03llu,", csv->date.text, realtime_ns % SECOND / MS);
	add_text(row, kind_name(wait->key.kind));
	add_text(row, wait->process.name);
	add_number(row, wait->process.pid ?: UNKNOWN_COUNT);
	add_number(row, wait->tid ?: UNKNOWN_COUNT);
	format_wait(&csv->words, wait);
	add_text(row, buffer_text(&csv->words));
	add_time(row, line->elapsed_ns);
	add_number(row, elapsed_is_lower_bound(line));
	add_time(row, line->limit_ns ?: UNKNOWN_COUNT);
	add_text(row, line->end ? outcome_name(line->end->outcome) : "open");
	add_text(row, !stall ? NULL : stall->breached ? "breach" : "warn");
	add_verdict(csv, line->verdict, stall ? &stall->bug : NULL);
	end_row(row);
	csv->stream->write(csv->stream, row->data, row->length, true);
	buffer_clear(row);
	buffer_clear(&csv->words);
}

static void handle_stall(struct stalls *stalls, struct stall *stall)
{
	add_wait(CONTAINER_OF(stalls, struct csv, stalls), &stall->line, stall);
	stall_free(stall);
}

static void handle_line(struct output *output, const struct line *line)
{
	struct csv *csv = CONTAINER_OF(output, struct csv, output);

	if (!line_is_urgent(line))
		add_wait(csv, line, NULL);
	stalls_handle_line(&csv->stalls, csv->replay->run, line);
}

static int close_output(struct output *output)
{
	struct csv *csv = CONTAINER_OF(output, struct csv, output);

	buffer_free(&csv->row);
	buffer_free(&csv->words);
	free(csv);
	return 0;
}

struct output *csv_output_new(struct stream *stream, const struct replay *replay)
{
	static const char heading[] = BYTE_ORDER_MARK
		"file,id,start,kind,process,pid,tid,wait,latency_us,lower_bound,limit_us,outcome,"
		"alarm,cause,culprit_process,culprit_thread,signature\r\n";
	struct csv *csv = allocate(sizeof(*csv));

	*csv = (struct csv){ { .line = handle_line, .close = close_output },
			     stream,
			     replay,
			     .stalls.ended = handle_stall };
	stream->write(stream, heading, strlen(heading), true);
	return &csv->output;
}

static void add_series(struct buffer *out, const struct series *series)
{
	const struct histogram *histogram = &series->histogram;
	const struct series_key *key = &series->key;

	add_text(out, kind_name(key->kind));
	add_text(out, key->process.name);
	add_number(out, key->process.pid ?: UNKNOWN_COUNT);
	add_text(out, key->by & BY_EVENT ? input_type_name(key->input_type) : NULL);
	add_text(out, key->call.interface);
	add_number(out, key->by & BY_METHOD ? key->call.code : UNKNOWN_COUNT);
	add_text(out, key->call.method);
	add_number(out, key->other);
	add_number(out, histogram->count);
	add_time(out, histogram_mean_ns(histogram));
	add_time(out, histogram_percentile_ns(histogram, 50));
	add_time(out, histogram_percentile_ns(histogram, 90));
	add_time(out, histogram_percentile_ns(histogram, 99));
	add_time(out, histogram_max_ns(histogram));
}

void csv_add_histograms(struct buffer *out, const struct findings *findings,
			const struct comparison *comparison)
{
	const struct series *const *list;
	size_t count = histogram_set_view(findings->shown, &list, NULL);
	uint32_t first = BUCKET_COUNT, end = 0;

	(void)comparison;
	for (size_t i = 0; i < count; i++) {
		if (list[i]->histogram.count)
			first = MIN(first, list[i]->histogram.first);
		end = MAX(end, list[i]->histogram.end);
	}
	buffer_puts(out, BYTE_ORDER_MARK "kind,process,pid,event,interface,code,method,other,count,"
					 "mean_us,p50_us,p90_us,p99_us,max_us,");
	for (uint32_t bucket = first; bucket < end; bucket++) {
		if (bucket_upper_ns(bucket) == NEVER)
			buffer_puts(out, "longer,");
		else
			buffer_printf(out, "to_%.10g_us,", (double)bucket_upper_ns(bucket) / US);
	}
	end_row(out);
	for (size_t i = 0; i < count; i++) {
		add_series(out, list[i]);
		for (uint32_t bucket = first; bucket < end; bucket++)
			add_number(out, list[i]->histogram.buckets[bucket]);
		end_row(out);
	}
}
