// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * The binder calls that start and end Android's other timers. User space pairs them. Each app has
 * an account of its calls, so that user space knows whose timers a lost or unread record
 * concerns.
 */

#include "binder_parcel.h"
#include "timer_record.h"
#include "tracking.h"

/* About 1,500 answers. An app that floods only loses its own. */
#define APP_BYTES_PER_SECOND (RING_BYTES / 4)
#define MAX_SYSTEM_SENDERS 256
/* The driver refuses a call within the ioctl that makes it. */
#define REFUSAL_WITHIN_NS 1000000000ULL

__u64 timer_state[TIMER_STATE_WORDS];
#define FILTER (TIMER_STATE(timer_state)->filter)

struct sent_call {
	struct record head;
	__u64 address;
	__u32 code;
	__u32 handle;
};

DEFINE_MAP(timer_scratch, BPF_MAP_TYPE_PERCPU_ARRAY, 1, __u32, struct timer_call_record);
DEFINE_MAP(last_timer_call, BPF_MAP_TYPE_LRU_HASH, MAX_SYSTEM_SENDERS, __u32, struct sent_call);

static __always_inline __u32 interfaces_with(__u64 code)
{
	/* The mask must stay, even where the compiler knows the code to be small. */
	barrier_var(code);
	return FILTER.interfaces[code % TIMER_CODES];
}

/* Runs for every call on the device, oneway ones included. */
static __always_inline bool is_timer_code(__u32 code)
{
	return code < TIMER_CODES && interfaces_with(code);
}

static __always_inline struct timer_account *account_of(__u64 process)
{
	if (!process)
		return NULL;
	/* These keep the compiler from merging the checks, and from computing the address first. */
	barrier_var(process);
	if (process >= MAX_PROCESSES)
		return NULL;
	barrier_var(process);
	return &TIMER_STATE(timer_state)->accounts[process];
}

__noinline int lose_timer_call(__u32 process)
{
	struct timer_account *account = account_of(process);

	count_loss(LOSS_TIMER_CALL);
	if (account) {
		__sync_fetch_and_add(&account->calls, 1);
		__sync_fetch_and_add(&account->lost, 1);
	}
	return 0;
}

/* Sends the scratch record, with this many bytes of its parcel. */
__noinline int send_timer_call(__u64 bytes)
{
	struct timer_call_record *record = slot_at(&timer_scratch, 0);
	struct timer_account *account = record ? account_of(record->head.process) : NULL;

	if (!account || bytes > sizeof(record->bytes))
		return 0;
	record->lost = account->lost;
	__sync_fetch_and_add(&account->calls, 1);
	if (!bpf_ringbuf_output(&records, record, TIMER_CALL_FIXED_BYTES + bytes, ring_wakeup()))
		return 1;
	__sync_fetch_and_add(&account->lost, 1);
	count_loss(LOSS_TIMER_CALL);
	return 0;
}

static __always_inline bool is_within_budget(struct timer_account *account, __u64 now_ns,
					     __u32 bytes)
{
	__u32 second = now_ns >> 30;

	if (account->second != second) {
		account->second = second;
		account->bytes = 0;
	}
	if (account->bytes > APP_BYTES_PER_SECOND)
		return false;
	account->bytes += TIMER_CALL_FIXED_BYTES + bytes;
	return true;
}

static __always_inline long read_head_and_tail(struct timer_call_record *record,
					       const struct parcel *parcel)
{
	__u64 size = parcel->size;

	barrier_var(size);
	if (size <= sizeof(record->bytes))
		return read_user(record->bytes, size, parcel->address);
	return read_user(record->bytes, PARCEL_HEAD_BYTES, parcel->address)
		       ?: read_user(record->bytes + PARCEL_HEAD_BYTES, PARCEL_TAIL_BYTES,
				    parcel->address + size - PARCEL_TAIL_BYTES);
}

/* Reports the scratch parcel, which is known to be of this interface. */
__noinline int report_timer_call(__u32 to_pid, __u32 interface)
{
	struct parcel_scratch *scratch = slot_at(&parcel_scratch, 0);
	struct timer_call_record *record = slot_at(&timer_scratch, 0);
	struct task_struct *target = task_by_tid(to_pid);
	struct task_struct *app = IS_SYSTEM_SIDE(interface) ? target : current_task();
	__u32 tid = current_tid(), process, bytes;
	struct timer_account *account;
	struct sent_call sent;

	if (!scratch || !record || !target)
		return 0;
	/* An app can make any call to a binder object of its own. */
	if (!IS_SYSTEM_SIDE(interface) &&
	    BPF_CORE_READ(target, real_cred, uid.val) >= FIRST_APP_UID)
		return 0;
	/* The slot of a process that is past its exit would never be freed. */
	if (!BPF_CORE_READ(app, signal, live.counter))
		return 0;
	process = track_process(app);
	account = account_of(process);
	if (!account)
		return lose_timer_call(0);
	record->head = (struct record){ .ts_ns = bpf_ktime_get_ns(),
					.pid = BPF_CORE_READ(app, tgid),
					.type = RECORD_TIMER_CALL,
					.process = process };
	record->run_delay_ns = settings.verdicts ? BPF_CORE_READ(app, sched_info.run_delay) : 0;
	record->uid = BPF_CORE_READ(app, real_cred, uid.val);
	record->interface = interface;
	record->code = scratch->parcel.code;
	record->size = scratch->parcel.size;
	bytes = record->size < sizeof(record->bytes) ? record->size : sizeof(record->bytes);
	if (interface == JOB_SERVICE)
		account->job_pid = to_pid;
	if ((!IS_SYSTEM_SIDE(interface) && !is_within_budget(account, record->head.ts_ns, bytes)) ||
	    read_head_and_tail(record, &scratch->parcel))
		return lose_timer_call(process);
	sent = (struct sent_call){ record->head, scratch->parcel.address, record->code,
				   scratch->parcel.handle };
	if (send_timer_call(bytes) && IS_SYSTEM_SIDE(interface))
		bpf_map_update_elem(&last_timer_call, &tid, &sent, BPF_ANY);
	return 0;
}

/* Nothing says which call it was, so the timers of both ends are unreliable. */
__noinline int lose_unreadable_call(__u32 to_pid)
{
	if (current_uid() < FIRST_APP_UID)
		lose_timer_call(index_find(&process_by_pid, to_pid));
	return lose_timer_call(index_find(&process_by_pid, current_pid()));
}

/* Returns the scratch parcel's interface plus 1 if it has its bit in `candidates`, or else 0. */
__noinline int identify_timer_call(__u32 to_pid, __u32 candidates)
{
	struct parcel_scratch *scratch = slot_at(&parcel_scratch, 0);
	__u64 token[TOKEN_PREFIX_WORDS];

	if (!scratch || scratch->parcel.size < TOKEN_PREFIX_AT + sizeof(token))
		return 0;
	if (read_user(token, sizeof(token), scratch->parcel.address + TOKEN_PREFIX_AT))
		return lose_unreadable_call(to_pid);
	for (int interface = 0; interface < TIMER_INTERFACES; interface++) {
		__u64 difference = 0;

		if (!(candidates & INTERFACE_BIT(interface, false)))
			continue;
		for (int word = 0; word < TOKEN_PREFIX_WORDS; word++)
			difference |= token[word] ^ FILTER.tokens[interface][word];
		if (!difference)
			return interface + 1;
	}
	return 0;
}

/* Runs in the sender, before the driver has copied or accepted the call. */
static __always_inline void note_timer_call(__u32 to_pid, __u32 code, bool oneway)
{
	const __u32 job_callback = INTERFACE_BIT(JOB_CALLBACK, false);
	__u32 both = interfaces_with(code);
	__u32 candidates = oneway ? both >> TIMER_INTERFACES : both % (1 << TIMER_INTERFACES);
	__u32 found;

	if (candidates && current_uid() >= FIRST_APP_UID)
		candidates &= INTERFACE_BIT(ACTIVITY_MANAGER, false) |
			      INTERFACE_BIT(NATIVE_MANAGER, false) | job_callback;
	/* Its low codes are those of most other calls too. */
	if (candidates & job_callback) {
		struct timer_account *own = account_of(index_find(&process_by_pid, current_pid()));

		if (!own || own->job_pid != current_pid())
			candidates &= ~job_callback;
	}
	if (!candidates)
		return;
	/* One after the other, since nested functions share 512 bytes of stack. */
	found = find_parcel(code, oneway) ? identify_timer_call(to_pid, candidates)
					  : lose_unreadable_call(to_pid);
	if (found)
		report_timer_call(to_pid, found - 1);
}

/* The driver has refused the oneway call in the scratch parcel: an app owes nothing for it. */
__noinline int note_refused_call(void)
{
	struct parcel_scratch *scratch = slot_at(&parcel_scratch, 0);
	struct timer_call_record *record = slot_at(&timer_scratch, 0);
	__u32 tid = current_tid();
	struct sent_call *sent = bpf_map_lookup_elem(&last_timer_call, &tid);

	if (!sent || !scratch || !record ||
	    bpf_ktime_get_ns() - sent->head.ts_ns > REFUSAL_WITHIN_NS)
		return 0;
	if (scratch->parcel.code == sent->code && scratch->parcel.address == sent->address &&
	    scratch->parcel.handle == sent->handle) {
		record->head = sent->head;
		record->head.outcome = OUTCOME_FAILED;
		send_timer_call(0);
	}
	bpf_map_delete_elem(&last_timer_call, &tid);
	return 0;
}
