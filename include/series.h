// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The kernel's table of histograms, which user space maps and empties. */

#include "buckets.h"
#include "shared.h"

#define MAX_SERIES 2304
/* Slot 0 means "none". The next ones are each kind's "other", for when nothing else has room. */
#define FIRST_FREE_SERIES (1 + KERNEL_KINDS)
/* From here on a process only gets an "other" of its own, so that filters still apply to it. */
#define CROWDED_SERIES 2048

struct series_id {
	__u64 interface_id;
	__u32 detail; /* an input event's type, or a binder call's code */
	__u16 process;
	__u8 kind;
	__u8 other;
};
ASSERT_SIZE(series_id, 16);

/* The BPF programs only add to the counters and user space swaps them for 0, both atomically. */
struct series_slot {
	struct series_id id;
	__u64 sum_ns; /* added to last: while it is 0, there is nothing to take */
	__u64 max_ns;
	__u32 pid;
	__u8 live;
	__u8 used;
	__u8 pad[18];
	__u32 buckets[BUCKET_COUNT];
};
/* Whole cache lines, so that no two processes write to the same one. */
ASSERT_SIZE(series_slot, 15 * 64);
