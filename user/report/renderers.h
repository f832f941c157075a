// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The forms of a report. `comparison` is NULL without a baseline. */

#include "report/compare.h"

void text_add_report(struct buffer *out, const struct findings *findings,
		     const struct comparison *comparison);
/* The lines that follow those of the live runs, down to the summary. */
void json_add_report(struct buffer *out, const struct findings *findings,
		     const struct comparison *comparison);
void html_add_report(struct buffer *out, const struct findings *findings,
		     const struct comparison *comparison);
