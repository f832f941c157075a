// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* A bounded set of histograms, fed with facts. */

#include "core/histogram.h"
#include "core/rules.h"

#define MAX_SET_SERIES 4096

/* What tells series apart, besides their kind. */
enum grouping {
	BY_APP = 1, /* the process's name */
	BY_PID = 2,
	BY_EVENT = 4,
	BY_INTERFACE = 8,
	BY_METHOD = 16,
	BY_ALL = 31,
};

enum series_order {
	SORT_P99,
	SORT_P90,
	SORT_P50,
	SORT_MAX,
	SORT_MEAN,
	SORT_COUNT,
	SORT_SUM,
	SORT_NAME,
	SERIES_ORDERS,
};

/* What the user asked to see. All zero is the default. */
struct histogram_view {
	uint32_t merged;       /* the BY_ bits that do not tell series apart */
	uint32_t hidden_kinds; /* a bit for each kind */
	enum series_order order;
	uint32_t top; /* 0: all */
};

/* Whatever `by` does not name is zero. */
struct series_key {
	uint32_t kind;
	uint32_t by;
	uint32_t input_type;
	bool other; /* waits that found no series of their own; with a process, if that is known */
	struct process process;
	struct call call;
};

struct series {
	struct series_key key;
	uint64_t open; /* slow waits that the last sweep found open */
	uint64_t oldest_open_ns;
	struct histogram histogram;
};

struct histogram_set_limits {
	size_t series; /* beside one "other" for each kind */
	/* In a full set, a series that has had no wait for this long gives its room to a new one.
	 */
	uint64_t idle_ns;
	bool forget_idle; /* its counts then go, and do not move to "other" */
};

struct histogram_set;

/* The filter must outlive the set. NULL for `limits` gives MAX_SET_SERIES and 30 s. */
struct histogram_set *histogram_set_new(const struct histogram_view *view,
					const struct filter *filter,
					const struct histogram_set_limits *limits);
struct histogram_set *histogram_set_copy(const struct histogram_set *set);
void histogram_set_free(struct histogram_set *set);
/* Give it every fact: it picks the histograms, the uncounted ends and the open waits. */
void histogram_set_handle_fact(struct histogram_set *set, const struct fact *fact);

/*
 * Every series with a finished or an open wait, in `order`: the worst first, and "other" last.
 * The list lasts until the next call on the set.
 */
size_t histogram_set_list(struct histogram_set *set, enum series_order order,
			  const struct series *const **list);
/* As the set's view has it: in its order, and no more than its top N. `left_out` may be NULL. */
size_t histogram_set_view(struct histogram_set *set, const struct series *const **list,
			  size_t *left_out);
/* While a set is held, no series leaves it, so those of a list stay valid as facts come. */
void histogram_set_hold(struct histogram_set *set, bool held);

bool series_keys_equal(const struct series_key *a, const struct series_key *b);
const char *series_order_name(enum series_order order);
