// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* What `top` knows and shows: fed with facts and keys, with no terminal or clock. */

#include "core/core.h"
#include "core/histogram_set.h"
#include "top/opened.h"

#define FILTER_BYTES 64

enum top_grouping {
	GROUP_AS_ASKED,
	GROUP_BY_APP,
	GROUP_BY_METHOD,
	TOP_GROUPINGS,
};

enum view_mode {
	MODE_BROWSING,
	MODE_FILTERING,
	MODE_HELP,
	MODE_OPENED,
};

/* The cursor stays with its wait or series while the rows change places. */
struct selection {
	bool chosen; /* else it is on the first row, whatever that is */
	size_t row;  /* the stuck waits come first */
	bool is_wait;
	struct wait_key wait;
	struct series_key series;
};

struct view {
	const struct rules *rules;
	const struct core *core;
	struct histogram_view groupings[TOP_GROUPINGS];
	struct histogram_set *sets[TOP_GROUPINGS];
	struct stuck_list sweeping;
	struct stuck_list swept;
	bool counts_changed;

	enum top_grouping grouping;
	enum series_order order;
	enum view_mode mode;
	char filter[FILTER_BYTES];
	struct selection selection;
	struct opened opened;
	struct histogram_set *paused; /* a copy of the set that is shown, or NULL */
	bool quitting;

	/* As of view_refresh(). A pause freezes the first three. */
	struct summary summary;
	struct stuck_list stuck;
	struct verdict *verdicts[MAX_STUCK]; /* NULL without evidence */
	size_t stuck_rows[MAX_STUCK];	     /* those that pass the filter */
	size_t stuck_count;
	const struct series **series_rows;
	size_t series_count;

	/* Kept by the drawing. */
	size_t first_stuck;
	size_t first_series;
	size_t page_rows;
};

/* The rules and the core must outlive it. */
struct view *view_new(const struct rules *rules, const struct core *core,
		      const struct histogram_view *asked);
void view_free(struct view *view);
void view_handle_fact(struct view *view, const struct fact *fact);
/* Works out the rows, which last until the next fact or key. */
void view_refresh(struct view *view);
/* Only on fresh rows. Returns whether they need to be worked out again. */
bool view_handle_key(struct view *view, int key);
