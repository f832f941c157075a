// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * Finds the parcel that the current thread is sending, and the interface that it names. Reading
 * on the sending side also works for a call that no server thread ever takes.
 */

#include "maps.h"
#include "syscall.h"

#define BC_TRANSACTION 0x40406300
#define BC_TRANSACTION_SG 0x40486311
#define TF_ONE_WAY 0x01
#define COMMAND_BYTES(command) (4 + (((command) >> 16) & 0x3fff))
#define MAX_BATCHED_COMMANDS 256
#define ANY_CODE (1ULL << 32)

/* The driver's user-space ABI, which is the same for 32-bit processes. */
struct write_read {
	__u64 write_size;
	__u64 write_consumed;
	__u64 write_buffer;
};

struct transaction_data {
	__u64 target;
	__u64 cookie;
	__u32 code;
	__u32 flags;
	__u32 sender_pid;
	__u32 sender_euid;
	__u64 data_size;
	__u64 offsets_size;
	__u64 buffer;
};

struct parcel {
	__u64 address;
	__u32 size;
	__u32 code;
	__u32 flags;
};

struct parcel_scratch {
	struct parcel parcel;
	struct interface_token token;
	__u64 zeros; /* room to clear the token's last word */
};

DEFINE_MAP(parcel_scratch, BPF_MAP_TYPE_PERCPU_ARRAY, 1, __u32, struct parcel_scratch);
/* An app that invents names only pushes others out until their next use. */
DEFINE_MAP(interfaces, BPF_MAP_TYPE_LRU_HASH, MAX_INTERFACES, __u64, struct interface_token);

/*
 * Fills the scratch parcel from the current ioctl's first transaction with this code and
 * oneway flag, or from its very first one for ANY_CODE. Returns whether there was one.
 */
__noinline int find_parcel(__u64 code, __u32 oneway)
{
	struct parcel_scratch *scratch = slot_at(&parcel_scratch, 0);
	struct syscall ioctl = own_syscall();
	struct transaction_data data;
	struct write_read request;
	__u64 at, end;

	if (!scratch || read_user(&request, sizeof(request), syscall_argument(&ioctl, 2)))
		return 0;
	at = request.write_buffer + request.write_consumed;
	end = request.write_buffer + request.write_size;
	for (int i = 0; i < MAX_BATCHED_COMMANDS && at < end; i++) {
		__u32 command;

		if (read_user(&command, sizeof(command), at))
			return 0;
		if ((command == BC_TRANSACTION || command == BC_TRANSACTION_SG) &&
		    !read_user(&data, sizeof(data), at + sizeof(command)) &&
		    (code == ANY_CODE ||
		     (data.code == code && (data.flags & TF_ONE_WAY) == oneway))) {
			scratch->parcel = (struct parcel){ data.buffer, data.data_size, data.code,
							   data.flags };
			return 1;
		}
		at += COMMAND_BYTES(command);
	}
	return 0;
}

static __always_inline bool is_partition_magic(__u32 word)
{
	return word == 0x53595354 /* SYST */ || word == 0x564e4452 /* VNDR */ ||
	       word == 0x5245434f /* RECO */ || word == 0x554e4b4e /* UNKN */;
}

/* Returns the bytes read into the token, 0 for a parcel that has none, or -1. */
static __always_inline long read_token(struct interface_token *token, const struct parcel *parcel)
{
	const __u32 strict_mode_marker = 1U << 31;
	__u32 word[4], text_at;
	__u64 bytes;

	if (parcel->size < sizeof(word))
		return 0;
	if (read_user(word, sizeof(word), parcel->address))
		return -1;
	if (is_partition_magic(word[2])) {
		token->form = TOKEN_AIDL;
		text_at = 16;
		bytes = 2ULL * word[3];
	} else if (word[0] & strict_mode_marker) {
		token->form = TOKEN_AIDL_UNMARKED;
		text_at = 12;
		bytes = 2ULL * word[2];
	} else {
		long length = bpf_probe_read_user_str(token->text, INTERFACE_BYTES,
						      untagged(parcel->address));

		token->form = TOKEN_HIDL;
		/* "andr" and "vend": the two roots of HIDL's packages */
		if (length > parcel->size || (word[0] != 0x72646e61 && word[0] != 0x646e6576))
			return 0;
		return length - 1;
	}
	if (text_at + bytes > parcel->size)
		return 0;
	if (bytes > INTERFACE_BYTES)
		bytes = INTERFACE_BYTES;
	return read_user(token->text, bytes, parcel->address + text_at) ? -1 : (long)bytes;
}

/* The id, in the interfaces map, of the scratch parcel's interface; 0 if it names none. */
static __always_inline __u64 parcel_interface(struct parcel_scratch *scratch)
{
	struct interface_token *token = &scratch->token;
	__u64 bytes = read_token(token, &scratch->parcel);
	__u64 id = settings.hash_seed;

	if ((long)bytes < 0)
		count_loss(LOSS_INTERFACE);
	if (!bytes || bytes > INTERFACE_BYTES)
		return 0;
	token->bytes = bytes;
	*(__u64 *)(token->text + bytes) = 0;
	for (__u64 at = 0; at < INTERFACE_BYTES && at < token->bytes; at += 8) {
		id = (id ^ *(volatile __u64 *)(token->text + at)) * 0x9e3779b97f4a7c15ULL;
		id ^= id >> 32;
	}
	id |= 1;
	if (!bpf_map_lookup_elem(&interfaces, &id))
		bpf_map_update_elem(&interfaces, &id, token, BPF_ANY);
	return id;
}
