// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "report/compare.h"

#include <stdlib.h>
#include <string.h>

/* A method's code can change from one build to the next, so its name counts where both have one. */
static bool is_same_series(const struct series_key *a, const struct series_key *b)
{
	bool named = a->call.method[0] && b->call.method[0];

	return a->kind == b->kind && a->input_type == b->input_type && !a->other && !b->other &&
	       (named ? !strcmp(a->call.method, b->call.method) : a->call.code == b->call.code) &&
	       !strcmp(a->process.name, b->process.name) &&
	       !strcmp(a->call.interface, b->call.interface);
}

/* Returns whether there were enough waits to compare. */
static bool compare_series(struct comparison *comparison, const struct series *old,
			   const struct series *new)
{
	static const uint32_t percentiles[] = { 50, 90, 99 };
	uint64_t count = MIN(old->histogram.count, new->histogram.count);
	struct regression worst = { new->key, .baseline_count = old->histogram.count,
				    .count = new->histogram.count };
	bool compared = false;

	for (size_t i = 0; i < ARRAY_SIZE(percentiles); i++) {
		uint64_t old_ns = histogram_percentile_ns(&old->histogram, percentiles[i]);
		uint64_t new_ns = histogram_percentile_ns(&new->histogram, percentiles[i]);
		uint64_t growth_ns = saturating_sub(new_ns, old_ns);
		uint64_t percent = growth_ns * 100 / MAX(old_ns, 1);

		if (count < WAITS_FOR_A_PERCENTILE * 100 / (100 - percentiles[i]))
			break;
		compared = true;
		if (growth_ns < comparison->noise_ns || percent < worst.growth_percent ||
		    growth_ns * 100 <= old_ns * comparison->threshold_percent)
			continue;
		worst.percentile = percentiles[i];
		worst.baseline_ns = old_ns;
		worst.now_ns = new_ns;
		worst.growth_percent = percent;
	}
	if (worst.percentile)
		comparison->regressions[comparison->worse++] = worst;
	return compared;
}

static int worst_first(const void *left, const void *right)
{
	const struct regression *a = left, *b = right;

	return (a->growth_percent < b->growth_percent) - (a->growth_percent > b->growth_percent);
}

void compare(struct comparison *comparison, const struct findings *findings)
{
	const struct series *const *old, *const *new;
	size_t old_count = histogram_set_list(comparison->baseline->compared, SORT_NAME, &old);
	size_t new_count = histogram_set_list(findings->compared, SORT_NAME, &new);

	comparison->regressions = allocate(new_count * sizeof(*comparison->regressions));
	for (size_t i = 0; i < new_count; i++) {
		size_t at = 0;

		while (at < old_count && !is_same_series(&old[at]->key, &new[i]->key))
			at++;
		if (at < old_count && compare_series(comparison, old[at], new[i]))
			comparison->compared++;
		else
			comparison->skipped++;
	}
	qsort(comparison->regressions, comparison->worse, sizeof(*comparison->regressions),
	      worst_first);
}
