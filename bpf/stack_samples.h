// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Stacks of the threads in a stall's chain. User space unwinds them. */

#include "stack_record.h"
#include "tracking.h"

/* From Linux 5.13. */
enum bpf_func_id___snprintf {
	BPF_FUNC_snprintf___snprintf
};

/* Written by user space: the threads, at tid % SAMPLED_THREADS, whose stacks it wants. */
__u32 sampled_threads[SAMPLED_THREADS];
/* Likewise, but once, when they next block. The probe clears the entry. */
__u32 trapped_threads[TRAPPED_THREADS];
__u8 sample_turns[SAMPLED_THREADS];
__u64 lost_stacks;
__u64 registers_result[ARM64_REGISTER_WORDS];
char kernel_name_result[KERNEL_NAME_BYTES];

static __always_inline long copy_registers(__u64 *to, struct task_struct *task)
{
	return bpf_probe_read_kernel(
		to, sizeof(__u64) * (IS_ARM64 ? ARM64_REGISTER_WORDS : X86_REGISTER_WORDS),
		saved_registers(task));
}

/* By way of our own stack: hardened usercopy can take a lock to check any other target. */
static __always_inline __u32 copy_user_stack(__u8 *to, __u64 address)
{
	__u8 chunk[STACK_CHUNK_BYTES];
	__u32 bytes = 0;

	for (; bytes < SAMPLED_STACK_BYTES; bytes += sizeof(chunk)) {
		if (bpf_probe_read_user(chunk, sizeof(chunk), (void *)(address + bytes)))
			break;
		bpf_probe_read_kernel(to + bytes, sizeof(chunk), chunk);
	}
	return bytes;
}

static __always_inline void send_stack(void *context, __u32 tid, bool blocking)
{
	struct task_struct *task = current_task();
	struct stack_record *record = NULL;
	long kernel_bytes;

	/* Stacks are large, and must never take the room of a wait. */
	if (bpf_ringbuf_query(&records, BPF_RB_AVAIL_DATA) < RING_BYTES / 2)
		record = bpf_ringbuf_reserve(&records, sizeof(*record), 0);
	if (!record) {
		__sync_fetch_and_add(&lost_stacks, 1);
		return;
	}
	record->head = (struct record){
		.ts_ns = bpf_ktime_get_ns(), .pid = current_pid(), .tid = tid, .type = RECORD_STACK
	};
	record->blocking = blocking;
	copy_registers(record->registers, task);
	kernel_bytes = bpf_get_stack(context, record->kernel, sizeof(record->kernel), 0);
	record->kernel_frames = kernel_bytes > 0 ? (__u64)kernel_bytes / sizeof(__u64) : 0;
	record->user_address = user_stack_pointer(task) & -(__u64)STACK_CHUNK_BYTES;
	record->user_bytes = copy_user_stack(record->user, record->user_address);
	bpf_ringbuf_submit(record, ring_wakeup());
}

/* Runs at every CPU sample, if settings.stacks is set. */
static __always_inline void sample_stack(void *context)
{
	__u32 tid = current_tid(), slot = tid % SAMPLED_THREADS;

	if (sampled_threads[slot] == tid && !(sample_turns[slot]++ % CPU_SAMPLES_PER_STACK))
		send_stack(context, tid, false);
}

/* Runs when a watched thread goes to sleep. */
static __always_inline void sample_blocking_stack(void *context, __u32 tid)
{
	if (!settings.stacks || trapped_threads[tid % TRAPPED_THREADS] != tid)
		return;
	trapped_threads[tid % TRAPPED_THREADS] = 0;
	send_stack(context, tid, true);
}

/* Argument: tid. The user registers of a thread that is off the CPU. */
SEC("raw_tp")
int inspect_registers(struct bpf_raw_tracepoint_args *context)
{
	struct task_struct *task;

	if (!settings.stacks || !settings.verdicts)
		return 0;
	task = task_by_tid(context->args[0]);
	return task && !copy_registers(registers_result, task);
}

/* Argument: an address. Like /proc/TID/stack this gives a name, which kptr_restrict permits. */
SEC("raw_tp")
int name_kernel_address(struct bpf_raw_tracepoint_args *context)
{
	static const char format[] = "%ps";
	__u64 address = context->args[0];

	if (!bpf_core_enum_value_exists(enum bpf_func_id___snprintf, BPF_FUNC_snprintf___snprintf))
		return 0;
	return bpf_snprintf(kernel_name_result, sizeof(kernel_name_result), format, &address,
			    sizeof(address)) > 0;
}
