// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * The loop's work on the maps that it cannot map. Through their own system calls, it would make
 * the kernel skip probes whenever it was preempted there: see skipped_probes.h.
 */

#include "binder_parcel.h"
#include "series_table.h"

struct interface_token interface_result;

static __always_inline bool copy_interface(__u64 id)
{
	struct interface_token *token = bpf_map_lookup_elem(&interfaces, &id);

	return token && !bpf_probe_read_kernel(&interface_result, sizeof(*token), token);
}

static __always_inline void retire_series(__u32 index)
{
	struct series_slot *slot = slot_at(&series, index);

	if (slot)
		bpf_map_delete_elem(&series_by_id, &slot->id);
}

/* Arguments: enum map_request, and its key. */
SEC("raw_tp")
int use_map(struct bpf_raw_tracepoint_args *context)
{
	__u64 key = context->args[1];

	switch (context->args[0]) {
	case FIND_PROCESS:
		return (int)index_find(&process_by_pid, key);
	case FIND_THREAD:
		return (int)index_find(&thread_by_tid, key);
	case COPY_INTERFACE:
		return copy_interface(key);
	case FORGET_INODE:
		return index_remove(&channel_by_inode, key);
	case RETIRE_SERIES:
		retire_series(key);
		break;
	case FREE_PROCESS:
		slot_give_back(&free_processes, key);
		break;
	case FREE_CHANNEL:
		slot_give_back(&free_channels, key);
		break;
	case FREE_SERIES:
		slot_give_back(&free_series, key);
		break;
	}
	return 0;
}
