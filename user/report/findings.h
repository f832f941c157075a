// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* All that a report says of a set of recordings, gathered as they are replayed. */

#include "core/histogram_set.h"
#include "output/filter_check.h"
#include "report/groups.h"
#include "util/log.h"

struct findings {
	struct replay replay;
	struct groups groups;
	struct filter_check *filter_check;
	struct summary summary;		/* of all runs */
	struct histogram_set *shown;	/* as the user asked */
	struct histogram_set *compared; /* with restarts merged; NULL without a baseline */
	struct histogram_view view, compared_view;
	struct problem doubt; /* why a lack of stalls proves nothing; else its cause is empty */

	struct output output;
	struct stalls stalls;
};

struct findings_options {
	const struct filter *filter;
	uint64_t min_ns;
	const struct histogram_view *view;
	bool detailed;
	bool flames;
	bool compared;
};

/*
 * What the options point to must outlive the findings. Further outputs can join the replay. The
 * groups are sorted when its outputs are closed.
 */
struct findings *findings_new(const struct findings_options *options);
void findings_free(struct findings *findings);
uint64_t findings_length_ns(const struct findings *findings);
/* Once all is read. `left_out` is a recording that could not be read, or NULL. */
void findings_find_doubt(struct findings *findings, const char *left_out);
