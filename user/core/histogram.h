// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* One distribution of latencies. All zero is an empty one. */

#include "core/facts.h"

/* In a set of the bounds of a decade: 0 is 1, 8 is 2, 16 is 4 and 24 is 8. */
#define BUCKET_BOUND(step) (1U << (step))

struct histogram {
	uint64_t count;
	uint64_t sum_ns;
	uint64_t max_ns;
	uint32_t first; /* only the buckets from `first` to before `end` hold anything */
	uint32_t end;
	uint64_t buckets[BUCKET_COUNT];
};

/* Neighbouring buckets, joined for display. */
struct histogram_row {
	uint64_t lower_ns;
	uint64_t upper_ns;
	uint64_t count;
};

/* The last bucket has no upper bound, and gives NEVER. */
uint64_t bucket_upper_ns(uint32_t bucket);
uint64_t bucket_lower_ns(uint32_t bucket);

void histogram_add_wait(struct histogram *histogram, uint64_t latency_ns);
void histogram_add_fact(struct histogram *histogram, const struct histogram_fact *fact);
void histogram_merge(struct histogram *into, const struct histogram *from);

/* These give UNKNOWN_COUNT for an empty histogram. */
uint64_t histogram_mean_ns(const struct histogram *histogram);
uint64_t histogram_max_ns(const struct histogram *histogram);
/* Lies in the same bucket as the true nearest-rank percentile. */
uint64_t histogram_percentile_ns(const struct histogram *histogram, uint32_t percent);

/* The finest rows with round bounds that fit in `room`, which is at least 1. */
size_t histogram_rows(const struct histogram *histogram, struct histogram_row *rows, size_t room);
