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

	comparison->findings = findings;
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

static bool exceeds(const struct comparison *comparison, double value, double other)
{
	return value * 100 > other * (100 + comparison->threshold_percent);
}

/*
 * Were both rates the same, the stalls would fall on the two sides as their lengths do. Two
 * standard deviations from that are taken for more than chance.
 */
static bool is_more_often(const struct comparison *comparison, uint64_t count, uint64_t length_ns,
			  uint64_t other_count, uint64_t other_ns)
{
	double share = ((double)length_ns + 1) / ((double)length_ns + (double)other_ns + 2);
	double all = (double)(count + other_count);

	return exceeds(comparison, (double)count * (1 - share), (double)other_count * share) &&
	       (double)count - 0.5 - all * share >= 2 * sqrt(all * share * (1 - share));
}

static bool is_longer(const struct comparison *comparison, const struct group *group,
		      const struct group *other)
{
	uint64_t mean_ns = group->sum_ns / group->count, other_ns = other->sum_ns / other->count;

	return exceeds(comparison, (double)mean_ns, (double)other_ns) &&
	       mean_ns - other_ns >= comparison->noise_ns;
}

struct group_change compare_group(const struct comparison *comparison, const struct group *group)
{
	const struct group *before =
		comparison ? groups_find(&comparison->baseline->groups, &group->bug) : NULL;
	uint64_t now_ns, before_ns;

	if (!before)
		return (struct group_change){ .change = comparison ? CHANGE_NEW : CHANGE_UNKNOWN };
	now_ns = findings_length_ns(comparison->findings);
	before_ns = findings_length_ns(comparison->baseline);
	if (group->breaches && !before->breaches)
		return (struct group_change){ CHANGE_WORSE, "it breaches now", before };
	if (is_more_often(comparison, group->count, now_ns, before->count, before_ns))
		return (struct group_change){ CHANGE_WORSE, "more often", before };
	if (is_longer(comparison, group, before))
		return (struct group_change){ CHANGE_WORSE, "longer", before };
	if (is_more_often(comparison, before->count, before_ns, group->count, now_ns))
		return (struct group_change){ CHANGE_BETTER, "less often", before };
	if (is_longer(comparison, before, group))
		return (struct group_change){ CHANGE_BETTER, "shorter", before };
	return (struct group_change){ CHANGE_SAME, NULL, before };
}

const struct group *next_gone(const struct comparison *comparison, const struct group *after)
{
	const struct group *group = after	 ? after->hh.next
				    : comparison ? comparison->baseline->groups.all
						 : NULL;

	while (group && groups_find(&comparison->findings->groups, &group->bug))
		group = group->hh.next;
	return group;
}

const char *change_name(enum change change)
{
	static const char *const names[] = { NULL, "new", "worse", "same", "better" };

	return names[change];
}
