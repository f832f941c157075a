// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * Finds the parcel that the current thread is sending, and the interface that it names. Reading
 * on the sending side also works for a call that no server thread ever takes.
 */

#include "syscall.h"
#include "user_memory.h"

#define BC_TRANSACTION 0x40406300
#define BC_TRANSACTION_SG 0x40486311
#define BC_FREE_BUFFER 0x40086303
#define TF_ONE_WAY 0x01
#define COMMAND_BYTES(command) (4 + (((command) >> 16) & 0x3fff))
#define MAX_BATCHED_COMMANDS 256
#define SHORT_TOKEN_WORDS 12
#define FOUND_INTERFACES 1024
#define ANY_CODE (1ULL << 32)

/* The driver's user-space ABI, which is the same for 32-bit processes. */
struct write_read {
	__u64 write_size;
	__u64 write_consumed;
	__u64 write_buffer;
};

/* A BC_TRANSACTION, in 32-bit words since commands are not aligned any further. */
struct command {
	__u32 word;
	__u32 target_and_cookie[4];
	__u32 code;
	__u32 flags;
	__u32 sender[2];
	__u32 data_size[2];
	__u32 offsets_size[2];
	__u32 buffer[2];
};

/* libbinder's usual batch: it frees the last reply, then calls. */
union batch {
	struct command first;
	struct {
		__u32 free_buffer[3];
		struct command second;
	};
};

struct span {
	__u64 at;
	__u64 end;
};

struct parcel {
	__u64 address;
	__u32 size;
	__u32 code;
	__u32 flags;
	__u32 handle;
};

struct parcel_scratch {
	struct span commands;
	struct parcel parcel;
	__u64 interface_id;
	struct interface_token token;
	__u64 zeros; /* room to clear the token's last word */
};

DEFINE_MAP(parcel_scratch, BPF_MAP_TYPE_PERCPU_ARRAY, 1, __u32, struct parcel_scratch);
/* An app that invents names only pushes others out until their next use. */
DEFINE_MAP(interfaces, BPF_MAP_TYPE_LRU_HASH, MAX_INTERFACES, __u64, struct interface_token);
/* Ids that were found there, plus the number of names added by then: any of those can evict one. */
__u64 found_interfaces[FOUND_INTERFACES];
__u64 interfaces_added;

static __always_inline bool has_interface(__u64 id)
{
	__u64 *found = &found_interfaces[(id >> 8) % FOUND_INTERFACES];
	__u64 mark = id + *(volatile __u64 *)&interfaces_added, key;

	if (*found == mark)
		return true;
	key = id;
	if (!bpf_map_lookup_elem(&interfaces, &key))
		return false;
	*found = mark;
	return true;
}

static __always_inline bool take_if_wanted(const struct command *command, __u64 code, __u32 oneway,
					   struct parcel *parcel)
{
	if ((command->word != BC_TRANSACTION && command->word != BC_TRANSACTION_SG) ||
	    (code != ANY_CODE &&
	     (command->code != code || (command->flags & TF_ONE_WAY) != oneway)))
		return false;
	*parcel = (struct parcel){ command->buffer[0] | (__u64)command->buffer[1] << 32,
				   command->data_size[0], command->code, command->flags,
				   command->target_and_cookie[0] };
	return true;
}

/* The commands of the current ioctl that are yet to be carried out. */
static __always_inline struct span written_commands(bool may_be_compat)
{
	struct syscall ioctl = own_syscall();
	struct write_read request;

	ioctl.compat &= may_be_compat;
	if (read_user(&request, sizeof(request), syscall_argument(&ioctl, 2)))
		return (struct span){ 0 };
	return (struct span){ request.write_buffer + request.write_consumed,
			      request.write_buffer + request.write_size };
}

/*
 * Returns 0 with the parcel filled in, the bytes to the next command, or -1 at the end. Reads of
 * user memory are the dearest thing here, so one read covers two commands.
 */
static __always_inline int try_command(struct span rest, __u64 code, __u32 oneway,
				       struct parcel *parcel)
{
	union batch batch;
	bool two = rest.at + sizeof(batch) <= rest.end;

	if (rest.at + sizeof(batch.first) > rest.end ||
	    (two ? read_user(&batch, sizeof(batch), rest.at)
		 : read_user(&batch, sizeof(batch.first), rest.at)))
		return -1;
	if (two && batch.first.word == BC_FREE_BUFFER &&
	    take_if_wanted(&batch.second, code, oneway, parcel))
		return 0;
	return take_if_wanted(&batch.first, code, oneway, parcel)
		       ? 0
		       : (int)COMMAND_BYTES(batch.first.word);
}

/* A function of its own, or the verifier would walk it once for each turn of the loop below. */
__noinline int try_next_command(__u64 code, __u32 oneway)
{
	struct parcel_scratch *scratch = slot_at(&parcel_scratch, 0);
	int step = scratch ? try_command(scratch->commands, code, oneway, &scratch->parcel) : -1;

	if (scratch && step > 0)
		scratch->commands.at += step;
	return step;
}

/*
 * Fills the scratch parcel from the current ioctl's first transaction with this code and
 * oneway flag, or from its very first one for ANY_CODE. Returns whether there was one.
 */
__noinline int find_parcel(__u64 code, __u32 oneway)
{
	struct parcel_scratch *scratch = slot_at(&parcel_scratch, 0);
	int step = 1;

	if (!scratch)
		return 0;
	scratch->commands = written_commands(true);
	for (int i = 0; i < MAX_BATCHED_COMMANDS && step > 0; i++)
		step = try_next_command(code, oneway);
	return !step;
}

static __always_inline __u64 mix(__u64 id, __u64 word)
{
	id = (id ^ word) * 0x9e3779b97f4a7c15ULL;
	return id ^ id >> 32;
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
						      (void *)parcel->address);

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
	for (__u64 at = 0; at < INTERFACE_BYTES && at < token->bytes; at += 8)
		id = mix(id, *(volatile __u64 *)(token->text + at));
	id |= 1;
	if (!has_interface(id)) {
		bpf_map_update_elem(&interfaces, &id, token, BPF_ANY);
		__sync_fetch_and_add(&interfaces_added, 1);
	}
	return id;
}

/* The usual case at half the cost: libbinder's batch, and a short name that is known already. */
static __always_inline __u64 known_interface(__u32 code)
{
	struct {
		__u32 header[2];
		__u32 magic;
		__u32 units;
		__u64 text[SHORT_TOKEN_WORDS];
	} start;
	__u64 id = settings.hash_seed, size, bytes;
	struct parcel parcel;

	/* A 32-bit register has clear upper bits as a rule, and otherwise the read fails. */
	if (try_command(written_commands(false), code, 0, &parcel) || parcel.size < 16)
		return 0;
	/* The read fills it as far as it matters, which only an older verifier doubts. */
	if (!IS_LINUX_6_4_OR_LATER)
		__builtin_memset(&start, 0, sizeof(start));
	size = parcel.size;
	barrier_var(size);
	if (size > sizeof(start))
		size = sizeof(start);
	if (read_user(&start, size, parcel.address) || !is_partition_magic(start.magic))
		return 0;
	bytes = 2ULL * start.units;
	if (!bytes || 16 + bytes > size)
		return 0;
#pragma unroll
	for (__u64 i = 0; i < SHORT_TOKEN_WORDS; i++) {
		if (bytes <= 8 * (i + 1)) {
			id = mix(id, start.text[i] & (~0ULL >> (64 * (i + 1) - 8 * bytes))) | 1;
			break;
		}
		id = mix(id, start.text[i]);
	}
	return has_interface(id) ? id : 0;
}

/* Sets the scratch's interface_id. */
__noinline int learn_interface(__u32 code)
{
	struct parcel_scratch *scratch = slot_at(&parcel_scratch, 0);

	if (!scratch)
		return 0;
	scratch->interface_id = 0;
	if (find_parcel(code, 0))
		scratch->interface_id = parcel_interface(scratch);
	else
		count_loss(LOSS_INTERFACE);
	return 0;
}

/* For the synchronous call that is being sent, if known_interface() gave 0. */
static __always_inline __u64 new_interface(__u32 code)
{
	struct parcel_scratch *scratch;

	learn_interface(code);
	scratch = slot_at(&parcel_scratch, 0);
	return scratch ? scratch->interface_id : 0;
}
