// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The parts of the report page. It has no script, and every name reaches it through here. */

#include "report/report_format.h"

/* Of a picture's width: a narrower box gets no label. */
#define LABEL_PERCENT 3

struct page {
	struct buffer *out;
	struct buffer words; /* untrusted text, gathered for html_flush() */
};

/* Adds the words as text, and clears them. */
void html_flush(struct page *page);
/* The same, between two pieces of markup. */
void html_wrap(struct page *page, const char *before, const char *after);
/* As text, with its line breaks. */
void html_add_lines(struct page *page, const char *text);

/* Without trailing zeros. */
void html_add_round_time(struct buffer *out, uint64_t ns);

extern const char html_style[];

void html_add_stall(struct page *page, const struct stall *stall, bool open);
void html_add_timeline(struct page *page, const struct findings *findings);
void html_add_plot(struct page *page, const struct series *series);
/* A lane for each thread of its chain, with the alarms. */
void html_add_lanes(struct page *page, const struct stall *stall);
void html_add_flame(struct page *page, const struct group *group);
