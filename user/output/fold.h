// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Counts the slow waits that keep coming and raise no alarm, in place of printing each. */

#include "core/lines.h"

#define MAX_FOLDS 128

struct fold {
	struct wait wait; /* the first of them; its start is 0 in a free entry */
	uint64_t since_ns;
	uint64_t period_ns;
	uint64_t count; /* not yet printed */
	uint64_t longest_ns;
};

struct folds {
	struct fold folds[MAX_FOLDS];
	void (*print)(struct folds *folds, const struct fold *fold, uint64_t now_ns);
};

/* Returns whether the line has been counted, and is not to be printed. */
bool folds_take(struct folds *folds, const struct line *line);
/* Prints the counts that are due, or all of them at the end of the run. */
void folds_flush(struct folds *folds, uint64_t now_ns, bool all);
