// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* A series as text with bars, and as a JSON `hist` line. */

#include "core/histogram_set.h"
#include "util/buffer.h"

/* Adds one line, with its newline, for the `interval_ns` that ended at `end_ns`. */
void json_add_series(struct buffer *out, const struct series *series, uint64_t ts_ns,
		     uint64_t end_ns, uint64_t interval_ns);
/* Its title, its figures, its bars and an empty line, within 80 columns. */
void text_add_series(struct buffer *out, const struct series *series);
/* The line that follows a top N. Nothing is added for 0. */
void text_add_left_out(struct buffer *out, size_t left_out);

/* Lines of `columns` characters, no more than `most_rows` of them. */
void text_add_bars(struct buffer *out, const struct histogram *histogram, size_t columns,
		   size_t most_rows);
/* count 12  mean 1.20ms  p50 ... */
void format_figures(struct buffer *out, const struct histogram *histogram);
/* Whose waits, and which: either may add nothing. They hold untrusted names: escape them. */
void format_series_owner(struct buffer *out, const struct series_key *key);
void format_series_detail(struct buffer *out, const struct series_key *key);
/* binder: com.example.app (1234), IFoo.bar */
void format_series(struct buffer *out, const struct series_key *key);
