// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * User space's look-ups in the hash maps. Through the system call for maps, it would make the
 * kernel skip probes whenever it was preempted there: see skipped_probes.h.
 */

#include "binder_parcel.h"

struct interface_token interface_result;

/* Arguments: enum hash_map, key. Returns the slot, or for an interface whether it was found. */
SEC("raw_tp")
int look_up(struct bpf_raw_tracepoint_args *context)
{
	__u64 map = context->args[0], key = context->args[1];
	struct interface_token *token;

	if (map == MAP_PROCESS_BY_PID)
		return (int)index_find(&process_by_pid, key);
	if (map == MAP_THREAD_BY_TID)
		return (int)index_find(&thread_by_tid, key);
	token = bpf_map_lookup_elem(&interfaces, &key);
	return token && !bpf_probe_read_kernel(&interface_result, sizeof(*token), token);
}
