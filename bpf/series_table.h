// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Counts every wait in a histogram. */

#include "maps.h"
#include "series.h"

DEFINE_TABLE(series, MAX_SERIES, struct series_slot);
DEFINE_MAP(series_by_id, BPF_MAP_TYPE_HASH, MAX_SERIES, struct series_id, __u32);

/* User space subtracts the slots that it frees. */
__u32 series_in_use;

static __always_inline __u32 find_series(const struct series_id *id)
{
	__u32 *index = bpf_map_lookup_elem(&series_by_id, id);

	return index ? *index : 0;
}

static __always_inline __u32 start_series(const struct series_id *id, __u32 room)
{
	struct process_slot *process = slot_at(&processes, id->process);
	struct series_slot *slot;
	__u32 index = 0;

	if (!process || series_in_use >= room || bpf_map_pop_elem(&free_series, &index))
		return 0;
	slot = slot_at(&series, index);
	if (!slot)
		return 0;
	slot->used = 1;
	slot->id = *id;
	slot->pid = process->pid;
	if (bpf_map_update_elem(&series_by_id, id, &index, BPF_NOEXIST)) {
		/* Another thread of the process was quicker. */
		slot_give_back(&free_series, index);
		return find_series(id);
	}
	__sync_fetch_and_add(&series_in_use, 1);
	slot->live = 1;
	return index;
}

/* A global function, which the verifier checks once and not at every call. */
__noinline int count_in_series(__u32 process_index, __u32 kind, __u32 detail, __u64 interface_id,
			       __u64 latency_ns)
{
	struct series_id id = { interface_id, detail, process_index, kind, false };
	__u32 index = find_series(&id) ?: start_series(&id, CROWDED_SERIES);
	struct series_slot *slot;
	__u64 bucket;

	if (!index) {
		id = (struct series_id){ .process = process_index, .kind = kind, .other = true };
		index = find_series(&id) ?: start_series(&id, MAX_SERIES - FIRST_FREE_SERIES);
	}
	slot = slot_at(&series, index ?: 1 + kind);
	if (!slot)
		return 0;
	bucket = bucket_of(latency_ns);
	/* The compiler knows that it is in range, but the verifier needs to see the test. */
	asm volatile("" : "+r"(bucket));
	if (bucket >= BUCKET_COUNT)
		return 0;
	/* Addition is the only atomic operation before Linux 5.12. */
	if (latency_ns > slot->max_ns)
		slot->max_ns = latency_ns;
	__sync_fetch_and_add(&slot->buckets[bucket], 1);
	__sync_fetch_and_add(&slot->sum_ns, latency_ns ?: 1);
	return 0;
}

/* `detail` is an input event's type, or a binder call's code. */
static __always_inline void histogram_add(__u32 process_index, enum wait_kind kind, __u32 detail,
					  __u64 interface_id, __u64 latency_ns)
{
	count_in_series(process_index, kind, detail, interface_id, latency_ns);
}
