// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Log-linear latency buckets: 8 for each doubling from 1024 ns, so each is at most 12.5% wide. */

#include <linux/types.h>

#define BUCKETS_PER_DOUBLING 8
#define FIRST_DOUBLING 10
#define DOUBLINGS 28
/* With one for less than 1024 ns, and one for 2^38 ns (275 s) and more. */
#define BUCKET_COUNT (DOUBLINGS * BUCKETS_PER_DOUBLING + 2)
