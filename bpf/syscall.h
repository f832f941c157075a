// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The system call that a task is in, from its saved registers: no system call is hooked. */

#include "kernel.h"

enum syscall_class {
	SYSCALL_NONE,
	SYSCALL_OTHER,
	SYSCALL_IOCTL,
	SYSCALL_FUTEX,
	SYSCALL_EPOLL,
};

struct syscall {
	char *registers;
	int number;
	bool compat;
	bool direct;
};

/* From a task's stack to its saved registers. It depends on the kernel's configuration. */
__u32 registers_offset;

static __always_inline char *saved_registers(struct task_struct *task)
{
	return (char *)BPF_CORE_READ(task, stack) + registers_offset;
}

static __always_inline struct syscall syscall_in(char *registers)
{
	struct syscall call = { .registers = registers };
	__u64 word[3];

	if (IS_ARM64) {
		/* pstate, orig_x0, syscallno */
		bpf_probe_read_kernel(word, sizeof(word),
				      &((struct pt_regs___arm64 *)registers)->pstate);
		call.number = (int)word[2];
		call.compat = word[0] & 0x10;
	} else {
		/* orig_ax, ip, cs */
		bpf_probe_read_kernel(word, sizeof(word),
				      &((struct pt_regs___x86 *)registers)->orig_ax);
		call.number = (int)word[0];
		call.compat = (word[2] & 0xffff) == 0x23;
	}
	return call;
}

static __always_inline struct syscall syscall_of(struct task_struct *task)
{
	return syscall_in(saved_registers(task));
}

static __always_inline bool has_direct_registers(void)
{
	return settings.direct && IS_ARM64;
}

/* For a task whose type the verifier knows, and only if has_direct_registers(). */
static __always_inline struct syscall direct_syscall_of(struct task_struct *task)
{
	struct pt_regs___arm64 *arm = (void *)bpf_task_pt_regs(task);

	return (struct syscall){ (char *)arm, arm->syscallno, arm->pstate & 0x10, true };
}

static __always_inline struct syscall own_syscall(void)
{
	if (!has_direct_registers())
		return syscall_of(current_task());
	return direct_syscall_of(bpf_get_current_task_btf());
}

/* 32-bit arm has two numbers for it. 32-bit x86 goes through socketcall(), which is not followed.
 */
static __always_inline bool is_sendto(const struct syscall *call)
{
	if (!IS_ARM64)
		return call->number == (call->compat ? 369 : 44);
	return call->compat ? call->number == 289 || call->number == 290 : call->number == 206;
}

static __always_inline bool is_write(const struct syscall *call)
{
	return call->number == (call->compat ? 4 : IS_ARM64 ? 64 : 1);
}

static __always_inline bool is_bpf(const struct syscall *call)
{
	if (IS_ARM64)
		return call->number == (call->compat ? 386 : 280);
	return call->number == (call->compat ? 357 : 321);
}

/* Arguments 0 to 3. */
static __always_inline __u64 syscall_argument(const struct syscall *call, int index)
{
	struct pt_regs___arm64 *arm = (void *)call->registers;
	struct pt_regs___x86 *x86 = (void *)call->registers;
	bool direct = call->direct;
	__u64 value;

	if (IS_ARM64)
		value = index == 0   ? FIELD(direct, arm, orig_x0)
			: index == 1 ? FIELD(direct, arm, regs[1])
			: index == 2 ? FIELD(direct, arm, regs[2])
				     : FIELD(direct, arm, regs[3]);
	else if (index == 3)
		value = call->compat ? BPF_CORE_READ(x86, si) : BPF_CORE_READ(x86, r10);
	else if (index == 2)
		value = BPF_CORE_READ(x86, dx);
	else if (call->compat)
		value = index == 0 ? BPF_CORE_READ(x86, bx) : BPF_CORE_READ(x86, cx);
	else
		value = index == 0 ? BPF_CORE_READ(x86, di) : BPF_CORE_READ(x86, si);
	return call->compat ? (__u32)value : value;
}

static __always_inline __u64 stack_pointer_in(const struct syscall *call)
{
	struct pt_regs___arm64 *arm = (void *)call->registers;
	bool direct = call->direct;

	if (!IS_ARM64)
		return BPF_CORE_READ((struct pt_regs___x86 *)arm, sp);
	return call->compat ? FIELD(direct, arm, regs[13]) : FIELD(direct, arm, sp);
}

static __always_inline __u64 user_stack_pointer(struct task_struct *task)
{
	struct syscall call = syscall_of(task);

	return stack_pointer_in(&call);
}

static __always_inline enum syscall_class syscall_class(const struct syscall *call)
{
	const int epoll_pwait2 = 441, futex_time64 = 422;
	int number = call->number;
	bool arm = IS_ARM64;

	if (number < 0)
		return SYSCALL_NONE;
	if (call->compat) {
		if (number == 54)
			return SYSCALL_IOCTL;
		if (number == 240 || number == futex_time64)
			return SYSCALL_FUTEX;
		if (number == (arm ? 252 : 256) || number == (arm ? 346 : 319))
			return SYSCALL_EPOLL;
	} else {
		if (number == (arm ? 29 : 16))
			return SYSCALL_IOCTL;
		if (number == (arm ? 98 : 202))
			return SYSCALL_FUTEX;
		if (arm ? number == 22 : number == 232 || number == 281)
			return SYSCALL_EPOLL;
	}
	return number == epoll_pwait2 ? SYSCALL_EPOLL : SYSCALL_OTHER;
}

/* Run once by user space: finds the registers of that very bpf(BPF_PROG_TEST_RUN) call. */
SEC("raw_tp")
int calibrate(void *context __attribute__((unused)))
{
	struct task_struct *task = current_task();
	char *stack = BPF_CORE_READ(task, stack);
	__u32 size = IS_ARM64 ? bpf_core_type_size(struct pt_regs___arm64)
			      : bpf_core_type_size(struct pt_regs___x86);

	if (BPF_CORE_READ(task, thread_pid, level))
		return CALIBRATION_PID_NAMESPACE;
	/* Stacks of 16 to 64 KiB, with or without the 16 bytes that x86's FRED keeps on top. */
	for (__u32 candidate = 0; candidate < 6; candidate++) {
		__u32 offset = (16384 << (candidate / 2)) - 16 * (candidate % 2) - size;
		struct syscall call = syscall_in(stack + offset);

		if (is_bpf(&call) && syscall_argument(&call, 0) == BPF_PROG_TEST_RUN) {
			registers_offset = offset;
			return CALIBRATED;
		}
	}
	return CALIBRATION_NO_REGISTERS;
}
