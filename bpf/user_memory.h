// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Reading the current process's memory, through pointers with a tag in their top byte too. */

#include "maps.h"
#include "timer_record.h"

#define TAGGED_BYTES (PARCEL_HEAD_BYTES + PARCEL_TAIL_BYTES)
#define STRING_BYTES 64
#define STRINGS_PER_STEP 32

struct tagged_copy {
	__u64 address;
	__u64 size;
	__u64 copied;
	__u64 owner; /* from Linux 7.0 a program can be preempted by another */
	char bytes[TAGGED_BYTES + STRING_BYTES];
};
DEFINE_MAP(tagged_copies, BPF_MAP_TYPE_PERCPU_ARRAY, 1, __u32, struct tagged_copy);

static __always_inline const void *untagged(__u64 address)
{
	return (const void *)(address & ((1ULL << 56) - 1));
}

/* Copies up to the next NUL. Returns 1 while more is left, 0 at the end, or -1. */
__noinline int copy_tagged_string(void)
{
	struct tagged_copy *copy = slot_at(&tagged_copies, 0);
	__u64 at = copy ? copy->copied : TAGGED_BYTES, room;
	long length;

	if (at >= TAGGED_BYTES)
		return -1;
	/* The helper reads a byte that it then overwrites with a NUL, so it is given one more. */
	room = copy->size - at + 1;
	barrier_var(room);
	if (room > STRING_BYTES)
		room = STRING_BYTES;
	length = bpf_probe_read_user_str(copy->bytes + at, room, (void *)(copy->address + at));
	if (length < 0)
		return -1;
	/* Some kernels leave the NUL of an empty string uncounted. */
	length += !length;
	copy->copied = at + length - ((__u64)length == room);
	return copy->copied < copy->size;
}

/* Two loops, each in a function of its own, so that the verifier need not walk their product. */
__noinline int copy_tagged_strings(void)
{
	int left = 1;

	for (int i = 0; i < STRINGS_PER_STEP && left > 0; i++)
		left = copy_tagged_string();
	return left;
}

/*
 * Under MTE a read must keep the tag, which bpf_probe_read_user() refuses on most kernels. The
 * helper for strings takes it, at the price of a call for each NUL.
 */
__noinline int copy_tagged(__u64 address, __u64 size)
{
	struct tagged_copy *copy = slot_at(&tagged_copies, 0);
	int left = 1;

	if (!copy)
		return -1;
	copy->owner = bpf_get_current_pid_tgid();
	copy->address = address;
	copy->size = size;
	copy->copied = 0;
	for (int i = 0; i < TAGGED_BYTES / STRINGS_PER_STEP && left > 0; i++)
		left = copy_tagged_strings();
	return left || copy->owner != bpf_get_current_pid_tgid() ? -1 : 0;
}

static __always_inline long read_user(void *to, __u32 size, __u64 address)
{
	struct tagged_copy *copy;

	if (!bpf_probe_read_user(to, size, untagged(address)))
		return 0;
	if (!IS_ARM64 || !(address >> 56) || copy_tagged(address, size))
		return -1;
	copy = slot_at(&tagged_copies, 0);
	return copy ? bpf_probe_read_kernel(to, size, copy->bytes) : -1;
}
