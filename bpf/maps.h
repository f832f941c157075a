// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The tables, the ring buffer and the loss counters. */

#include "kernel.h"
#include "lookup_cache.h"

#define DEFINE_MAP(name, map_type, entries, key_type, value_type) \
	struct {                                                  \
		__uint(type, map_type);                           \
		__uint(max_entries, entries);                     \
		__type(key, key_type);                            \
		__type(value, value_type);                        \
	} name SEC(".maps")

#define DEFINE_MAPPED_ARRAY(name, entries, slot_type) \
	struct {                                      \
		__uint(type, BPF_MAP_TYPE_ARRAY);     \
		__uint(map_flags, BPF_F_MMAPABLE);    \
		__uint(max_entries, entries);         \
		__type(key, __u32);                   \
		__type(value, slot_type);             \
	} name SEC(".maps")

/* An array that user space maps, and the stack of its free slots. */
#define DEFINE_TABLE(name, entries, slot_type)         \
	DEFINE_MAPPED_ARRAY(name, entries, slot_type); \
	struct {                                       \
		__uint(type, BPF_MAP_TYPE_STACK);      \
		__uint(max_entries, entries);          \
		__uint(value_size, sizeof(__u32));     \
	} free_##name SEC(".maps")

DEFINE_TABLE(processes, MAX_PROCESSES, struct process_slot);
DEFINE_TABLE(threads, MAX_THREADS, struct thread_slot);
DEFINE_TABLE(schedstats, MAX_SCHEDSTATS, struct schedstat_slot);
DEFINE_TABLE(channels, MAX_CHANNELS, struct channel_slot);

DEFINE_MAP(process_by_pid, BPF_MAP_TYPE_HASH, MAX_PROCESSES, __u32, __u32);
DEFINE_MAP(thread_by_tid, BPF_MAP_TYPE_HASH, MAX_THREADS, __u32, __u32);
/* Of two CPUs that watch a thread at once, the one that adds it here wins. */
DEFINE_MAP(schedstat_by_tid, BPF_MAP_TYPE_HASH, MAX_SCHEDSTATS, __u32, __u32);
/* By inode number, which unlike a socket's address is not reused. */
DEFINE_MAP(channel_by_inode, BPF_MAP_TYPE_HASH, 2 * MAX_CHANNELS, __u32, __u32);

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, RING_BYTES);
} records SEC(".maps");

__u64 losses[LOSS_COUNT];

static __always_inline void count_loss(enum loss what)
{
	__sync_fetch_and_add(&losses[what], 1);
}

static __always_inline void *slot_at(void *table, __u32 index)
{
	return bpf_map_lookup_elem(table, &index);
}

static __always_inline __u32 index_find(void *index, __u32 key)
{
	__u32 *slot = bpf_map_lookup_elem(index, &key);

	return slot ? *slot : 0;
}

static __always_inline bool index_add(void *index, __u32 key, __u32 slot)
{
	return !bpf_map_update_elem(index, &key, &slot, BPF_NOEXIST);
}

static __always_inline bool index_remove(void *index, __u32 key)
{
	return !bpf_map_delete_elem(index, &key);
}

static __always_inline __u32 slot_take(void *free_slots, enum loss when_full)
{
	__u32 slot = 0;

	if (bpf_map_pop_elem(free_slots, &slot))
		count_loss(when_full);
	return slot;
}

static __always_inline void slot_give_back(void *free_slots, __u32 slot)
{
	bpf_map_push_elem(free_slots, &slot, 0);
}

/* User space sets it before it sleeps: see user/source/sleep.h. */
__u32 wake_wanted;

/* Whatever opens a wait in a table must call this. A discarded record is enough of a signal. */
static __always_inline void wake_loop(void)
{
	void *record;

	if (__builtin_expect(!wake_wanted, 1))
		return;
	wake_wanted = 0;
	record = bpf_ringbuf_reserve(&records, sizeof(__u64), 0);
	if (record)
		bpf_ringbuf_discard(record, BPF_RB_FORCE_WAKEUP);
}

/* The next sweep reads the record, unless the ring is filling up or the loop sleeps. */
static __always_inline __u64 ring_wakeup(void)
{
	bool filling = bpf_ringbuf_query(&records, BPF_RB_AVAIL_DATA) > RING_BYTES / 8;

	return filling || wake_wanted ? BPF_RB_FORCE_WAKEUP : BPF_RB_NO_WAKEUP;
}

static __always_inline void send_record(void *record, __u32 size)
{
	if (bpf_ringbuf_output(&records, record, size, ring_wakeup()))
		count_loss(LOSS_RING);
}
