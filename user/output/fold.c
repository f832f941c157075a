// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "output/fold.h"

#include <string.h>

/* The first count comes soon, and later ones ever more seldom. */
#define FIRST_PERIOD_NS (60 * SECOND)
#define LONGEST_PERIOD_NS (16 * FIRST_PERIOD_NS)

static bool are_alike(const struct wait *a, const struct wait *b)
{
	if (a->key.kind != b->key.kind || strcmp(a->process.name, b->process.name) != 0)
		return false;
	if (a->key.kind == KIND_BINDER)
		return a->binder.call.code == b->binder.call.code &&
		       !strcmp(a->binder.call.interface, b->binder.call.interface);
	return a->key.kind < KERNEL_KINDS || (!strcmp(a->timer.timer, b->timer.timer) &&
					      !strcmp(a->timer.component, b->timer.component));
}

bool folds_take(struct folds *folds, const struct line *line)
{
	struct fold *room = NULL;

	/* Whoever repeats a slow touch wants to see each. */
	if (line->type != LINE_DONE || line->earlier_alarms || line->wait->key.kind == KIND_INPUT ||
	    line->end->outcome != OUTCOME_FINISHED)
		return false;
	for (struct fold *fold = folds->folds; fold < folds->folds + MAX_FOLDS; fold++) {
		if (!fold->wait.start_ns) {
			room = fold;
		} else if (are_alike(&fold->wait, line->wait)) {
			fold->count++;
			fold->longest_ns = MAX(fold->longest_ns, line->elapsed_ns);
			return true;
		}
	}
	if (room)
		*room = (struct fold){ *line->wait, line->ts_ns, FIRST_PERIOD_NS, 0, 0 };
	return false;
}

void folds_flush(struct folds *folds, uint64_t now_ns, bool all)
{
	for (struct fold *fold = folds->folds; fold < folds->folds + MAX_FOLDS; fold++) {
		if (!fold->wait.start_ns || (!all && now_ns < fold->since_ns + fold->period_ns))
			continue;
		if (!fold->count && fold->period_ns == LONGEST_PERIOD_NS)
			fold->wait.start_ns = 0;
		fold->period_ns = MIN(4 * fold->period_ns, LONGEST_PERIOD_NS);
		if (!fold->count)
			continue;
		folds->print(folds, fold, now_ns);
		fold->since_ns = now_ns;
		fold->count = fold->longest_ns = 0;
	}
}
