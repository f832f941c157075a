// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/histogram.h"

uint64_t bucket_upper_ns(uint32_t bucket)
{
	uint32_t step = bucket % BUCKETS_PER_DECADE;
	uint64_t eighth_ns = FIRST_BOUND_NS / BUCKETS_PER_DOUBLING;

	if (bucket >= BUCKET_COUNT - 1)
		return NEVER;
	for (uint32_t decade = bucket / BUCKETS_PER_DECADE; decade; decade--)
		eighth_ns *= 10;
	return (eighth_ns << step / BUCKETS_PER_DOUBLING) *
	       (BUCKETS_PER_DOUBLING + step % BUCKETS_PER_DOUBLING);
}

uint64_t bucket_lower_ns(uint32_t bucket)
{
	return bucket ? bucket_upper_ns(bucket - 1) : 0;
}

static void add_to_bucket(struct histogram *histogram, uint32_t bucket, uint64_t count)
{
	if (!count)
		return;
	histogram->first = histogram->end ? MIN(histogram->first, bucket) : bucket;
	histogram->end = MAX(histogram->end, bucket + 1);
	histogram->buckets[bucket] += count;
	histogram->count += count;
}

static void add_totals(struct histogram *histogram, uint64_t sum_ns, uint64_t max_ns)
{
	histogram->sum_ns += sum_ns;
	histogram->max_ns = MAX(histogram->max_ns, max_ns);
}

void histogram_add_wait(struct histogram *histogram, uint64_t latency_ns)
{
	add_to_bucket(histogram, bucket_of(latency_ns), 1);
	add_totals(histogram, latency_ns, latency_ns);
}

void histogram_add_fact(struct histogram *histogram, const struct histogram_fact *fact)
{
	for (uint32_t i = 0; i < BUCKET_COUNT; i++)
		add_to_bucket(histogram, i, fact->buckets[i]);
	add_totals(histogram, fact->sum_ns, fact->max_ns);
}

void histogram_merge(struct histogram *into, const struct histogram *from)
{
	for (uint32_t i = from->first; i < from->end; i++)
		add_to_bucket(into, i, from->buckets[i]);
	add_totals(into, from->sum_ns, from->max_ns);
}

uint64_t histogram_mean_ns(const struct histogram *histogram)
{
	return histogram->count ? histogram->sum_ns / histogram->count : UNKNOWN_COUNT;
}

/* The kernel's maximum is not atomic, so the buckets have the last word. */
uint64_t histogram_max_ns(const struct histogram *histogram)
{
	uint32_t last = histogram->end - 1;

	if (!histogram->count)
		return UNKNOWN_COUNT;
	if (bucket_of(histogram->max_ns) == last)
		return histogram->max_ns;
	return MIN(bucket_upper_ns(last), LAST_BOUND_NS + 1);
}

static uint64_t upper_or_max_ns(const struct histogram *histogram, uint32_t bucket)
{
	return bucket + 1 >= histogram->end ? histogram_max_ns(histogram) : bucket_upper_ns(bucket);
}

uint64_t histogram_percentile_ns(const struct histogram *histogram, uint32_t percent)
{
	uint64_t rank = MAX(((unsigned __int128)histogram->count * percent + 99) / 100, 1);

	for (uint32_t i = histogram->first; i < histogram->end; i++) {
		uint64_t count = histogram->buckets[i], upper_ns;

		if (rank > count) {
			rank -= count;
			continue;
		}
		upper_ns = upper_or_max_ns(histogram, i);
		return upper_ns - (uint64_t)((unsigned __int128)(upper_ns - bucket_lower_ns(i)) *
					     (count - rank) / count);
	}
	return UNKNOWN_COUNT;
}

/* Which bounds of a decade end a row, from the finest layout to the coarsest. */
static const struct row_layout {
	uint32_t bounds;
	uint32_t decades;
} row_layouts[] = {
	{ BUCKET_BOUND(BUCKETS_PER_DECADE) - 1, 1 },
	/* 1, 1.5, 2, 3, 5, 7 */
	{ BUCKET_BOUND(0) | BUCKET_BOUND(4) | BUCKET_BOUND(8) | BUCKET_BOUND(12) |
		  BUCKET_BOUND(18) | BUCKET_BOUND(22),
	  1 },
	{ BUCKET_BOUND(0) | BUCKET_BOUND(8) | BUCKET_BOUND(18), 1 },
	{ BUCKET_BOUND(0) | BUCKET_BOUND(12), 1 },
	{ BUCKET_BOUND(0), 1 },
	{ BUCKET_BOUND(0), 3 },
	{ 0, 1 },
};

static bool ends_row(const struct row_layout *layout, uint32_t bucket)
{
	return bucket == BUCKET_COUNT - 1 ||
	       (layout->bounds & BUCKET_BOUND(bucket % BUCKETS_PER_DECADE) &&
		bucket / BUCKETS_PER_DECADE % layout->decades == 0);
}

/* Returns 0 if the rows do not fit. */
static size_t lay_out(const struct histogram *histogram, const struct row_layout *layout,
		      struct histogram_row *rows, size_t room)
{
	uint32_t bucket = histogram->first;
	size_t count = 0;

	while (bucket && !ends_row(layout, bucket - 1))
		bucket--;
	for (; bucket < histogram->end; bucket++, count++) {
		if (count == room)
			return 0;
		rows[count].lower_ns = bucket_lower_ns(bucket);
		rows[count].count = histogram->buckets[bucket];
		while (!ends_row(layout, bucket))
			rows[count].count += histogram->buckets[++bucket];
		rows[count].upper_ns = bucket < BUCKET_COUNT - 1 ? bucket_upper_ns(bucket)
								 : histogram_max_ns(histogram);
	}
	return count;
}

size_t histogram_rows(const struct histogram *histogram, struct histogram_row *rows, size_t room)
{
	size_t count = 0;

	for (size_t i = 0; histogram->count && !count && i < ARRAY_SIZE(row_layouts); i++)
		count = lay_out(histogram, &row_layouts[i], rows, room);
	return count;
}
