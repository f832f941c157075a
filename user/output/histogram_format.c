// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "output/histogram_format.h"

#include <stdio.h>
#include <stdlib.h>

#include "output/json_fields.h"
#include "output/json_writer.h"
#include "output/wait_format.h"
#include "util/text_wrap.h"

#define TEXT_ROWS 14
#define MOST_ROWS 64
#define BAR_LABEL_COLUMNS (sizeof("  1.125ms .. 1.125ms 123456789 ||") - 1)

static void add_buckets(struct buffer *out, const struct histogram *histogram)
{
	json_open(out, "buckets", '[');
	for (uint32_t i = histogram->first; i < histogram->end; i++) {
		if (!histogram->buckets[i])
			continue;
		json_open(out, NULL, '[');
		json_number(out, NULL,
			    i < BUCKET_COUNT - 1 ? bucket_upper_ns(i)
						 : histogram_max_ns(histogram));
		json_number(out, NULL, histogram->buckets[i]);
		json_close(out, ']');
	}
	json_close(out, ']');
}

static void add_key(struct buffer *out, const struct series_key *key)
{
	json_string(out, "kind", kind_name(key->kind));
	json_add_process(out, &key->process);
	if (key->kind == KIND_INPUT)
		json_string(out, "event",
			    key->by & BY_EVENT ? input_type_name(key->input_type) : NULL);
	if (key->kind == KIND_BINDER) {
		json_string(out, "interface", key->call.interface);
		json_number(out, "code", key->by & BY_METHOD ? key->call.code : UNKNOWN_COUNT);
		json_string(out, "method", key->call.method);
	}
	json_bool(out, "other", key->other);
}

void json_add_series(struct buffer *out, const struct series *series, uint64_t ts_ns,
		     uint64_t end_ns, uint64_t interval_ns)
{
	const struct histogram *histogram = &series->histogram;

	json_open(out, NULL, '{');
	json_string(out, "type", "hist");
	json_number(out, "ts_ns", ts_ns);
	json_number(out, "end_ns", end_ns);
	json_number(out, "interval_ns", interval_ns);
	add_key(out, &series->key);
	json_number(out, "count", histogram->count);
	json_number(out, "sum_ns", histogram->sum_ns);
	json_number(out, "max_ns", histogram_max_ns(histogram));
	json_number(out, "p50_ns", histogram_percentile_ns(histogram, 50));
	json_number(out, "p90_ns", histogram_percentile_ns(histogram, 90));
	json_number(out, "p99_ns", histogram_percentile_ns(histogram, 99));
	json_number(out, "open", series->open);
	json_nonzero(out, "oldest_open_ns", series->oldest_open_ns);
	add_buckets(out, histogram);
	buffer_puts(out, "}\n");
}

void format_series_owner(struct buffer *out, const struct series_key *key)
{
	if (key->by & BY_PID)
		format_process(out, &key->process);
	else if (key->by & BY_APP)
		buffer_puts(out, key->process.name[0] ? key->process.name : "unknown");
}

void format_series_detail(struct buffer *out, const struct series_key *key)
{
	if (key->other)
		buffer_puts(out, "other");
	else if (key->by & BY_EVENT)
		buffer_puts(out, input_type_name(key->input_type) ?: "unknown");
	else if (key->by & BY_METHOD)
		format_call(out, &key->call);
	else if (key->by & BY_INTERFACE)
		buffer_puts(out,
			    key->call.interface[0] ? key->call.interface : "unknown interface");
}

void format_series(struct buffer *out, const struct series_key *key)
{
	bool owner = key->by & (BY_APP | BY_PID);
	bool detail = key->other || key->by & (BY_EVENT | BY_INTERFACE | BY_METHOD);

	buffer_printf(out, "%s%s", kind_name(key->kind), owner || detail ? ": " : "");
	format_series_owner(out, key);
	buffer_puts(out, owner && detail ? ", " : "");
	format_series_detail(out, key);
	if (key->other)
		buffer_puts(out, " (series that found no room)");
}

void format_figures(struct buffer *out, const struct histogram *histogram)
{
	buffer_printf(out, "count %lu", histogram->count);
	if (histogram->count)
		buffer_printf(out, "  mean %s  p50 %s  p90 %s  p99 %s  max %s",
			      DURATION(histogram_mean_ns(histogram)),
			      DURATION(histogram_percentile_ns(histogram, 50)),
			      DURATION(histogram_percentile_ns(histogram, 90)),
			      DURATION(histogram_percentile_ns(histogram, 99)),
			      DURATION(histogram_max_ns(histogram)));
}

/* Bounds are round, and are shown exactly. */
static struct short_text bound_text(uint64_t ns)
{
	uint64_t unit = ns >= SECOND ? SECOND : ns >= MS ? MS : US;
	const char *unit_name = unit == SECOND ? "s" : unit == MS ? "ms" : "us";
	struct short_text result;

	(void)snprintf(result.text, sizeof(result.text), "%.5g%s", (double)ns / (double)unit,
		       ns ? unit_name : "");
	return result;
}

void text_add_bars(struct buffer *out, const struct histogram *histogram, size_t columns,
		   size_t most_rows)
{
	size_t width = MAX(saturating_sub(columns, BAR_LABEL_COLUMNS), 1);
	struct histogram_row rows[MOST_ROWS];
	size_t count = most_rows ? histogram_rows(histogram, rows, MIN(most_rows, MOST_ROWS)) : 0;
	uint64_t tallest = 1;

	for (size_t i = 0; i < count; i++)
		tallest = MAX(tallest, rows[i].count);
	for (size_t i = 0; i < count; i++) {
		/* The one slow wait among a million must still show. */
		size_t filled = rows[i].count ? MAX(rows[i].count * width / tallest, 1) : 0;

		buffer_printf(out, "  %7s .. %-7s %9lu |", bound_text(rows[i].lower_ns).text,
			      bound_text(rows[i].upper_ns).text, rows[i].count);
		for (size_t column = 0; column < width; column++)
			buffer_add(out, column < filled ? "#" : " ", 1);
		buffer_puts(out, "|\n");
	}
}

void text_add_series(struct buffer *out, const struct series *series)
{
	struct buffer words = { 0 };

	format_series(&words, &series->key);
	add_wrapped(out, 0, 4, buffer_text(&words));
	buffer_free(&words);
	buffer_puts(out, "  ");
	format_figures(out, &series->histogram);
	buffer_puts(out, "\n");
	if (series->open)
		buffer_printf(out, "  STILL OPEN: %lu, the oldest for %s\n", series->open,
			      DURATION(series->oldest_open_ns));
	text_add_bars(out, &series->histogram, TEXT_COLUMNS - 1, TEXT_ROWS);
	buffer_puts(out, "\n");
}

void text_add_left_out(struct buffer *out, size_t left_out)
{
	if (left_out)
		buffer_printf(out, "%zu more series, which --top leaves out\n\n", left_out);
}
