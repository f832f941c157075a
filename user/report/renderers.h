// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The forms of a report. `comparison` is NULL without a baseline. */

#include "report/compare.h"

typedef void renderer(struct buffer *out, const struct findings *findings,
		      const struct comparison *comparison);

renderer text_add_report;
/* The lines that follow those of the live runs, down to the summary. */
renderer json_add_report;
renderer html_add_report;
renderer junit_add_report;
renderer csv_add_histograms;
/* The chosen group, or else the first. */
renderer markdown_add_report;
/* The chosen group, or else all. */
renderer folded_add_report;

/* What the text says of a group under its title. */
void text_add_group(struct buffer *out, const struct group *group, const struct findings *findings,
		    const struct comparison *comparison);
