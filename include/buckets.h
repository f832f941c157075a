// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * Log-linear latency buckets with round bounds, each at most 12.5% wide. A decade has eight from
 * 1 to 2, eight to 4, eight to 8 and two to 10. A bucket includes its upper bound.
 */

#include <linux/types.h>

#define BUCKETS_PER_DOUBLING 8
#define BUCKETS_PER_DECADE 26
#define FIRST_BOUND_NS 1000ULL
#define LAST_BOUND_NS 400000000000ULL
/* With one up to the first bound, and one beyond the last. */
#define BUCKET_COUNT (8 * BUCKETS_PER_DECADE + 2 * BUCKETS_PER_DOUBLING + 2)

static inline __attribute__((always_inline)) __u32 bucket_of(__u64 latency_ns)
{
	__u64 scaled = latency_ns - 1;
	__u32 decade = 0, eighths, doubling;

	if (latency_ns <= FIRST_BOUND_NS)
		return 0;
	if (latency_ns > LAST_BOUND_NS)
		return BUCKET_COUNT - 1;
	/* Down to four digits, without a loop. */
	if (scaled >= 100000000000ULL) {
		scaled /= 100000000;
		decade = 8;
	} else if (scaled >= 10000000) {
		scaled /= 10000;
		decade = 4;
	}
	if (scaled >= 100000) {
		scaled /= 100;
		decade += 2;
	}
	if (scaled >= 10000) {
		scaled /= 10;
		decade++;
	}
	eighths = scaled / (FIRST_BOUND_NS / BUCKETS_PER_DOUBLING);
	doubling = eighths >= 32 ? 2 + (eighths >> 6) : eighths >> 4;
	return 1 + decade * BUCKETS_PER_DECADE + doubling * BUCKETS_PER_DOUBLING +
	       (eighths >> doubling) - BUCKETS_PER_DOUBLING;
}
