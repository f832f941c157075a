// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Reading tasks and registers on any supported kernel and architecture. */

#include <linux/bpf.h>
#include <stdbool.h>

#include <bpf/bpf_core_read.h>
#include <bpf/bpf_helpers.h>

#include "flavors.h"
#include "shared.h"

const volatile struct settings settings;

#define TASK_UNINTERRUPTIBLE 0x0002
#define TASK_STOPPED 0x0004
#define TASK_TRACED 0x0008
#define TASK_FROZEN 0x8000
#define PF_EXITING 0x0004
#define PF_FROZEN 0x10000

#define WRITE_ONCE(field, value) (*(volatile typeof(field) *)&(field) = (value))

/* Kept out of a program that most hits leave at once, which would save its registers for each. */
#define SLOW_PATH static __noinline

/* container_of() with the offset of the running kernel. */
#define CONTAINER(pointer, type, member) \
	((type *)((char *)(pointer)-bpf_core_field_offset(type, member)))

#define IS_LINUX_6_4_OR_LATER bpf_core_field_exists(((struct iov_iter___new *)0)->__iov)
#define IS_ARM64 bpf_core_field_exists(((struct pt_regs___arm64 *)0)->pstate)

static __always_inline struct task_struct *current_task(void)
{
	return (struct task_struct *)bpf_get_current_task();
}

/*
 * Reading a field in place takes one instruction, and through the helper about a hundred. So the
 * hot paths come in both forms, and the verifier keeps one: `direct` is a constant to it.
 */
#define FIELD(direct, pointer, field) ((direct) ? (pointer)->field : BPF_CORE_READ(pointer, field))
#define BIT_FIELD(direct, pointer, field)                  \
	((direct) ? BPF_CORE_READ_BITFIELD(pointer, field) \
		  : BPF_CORE_READ_BITFIELD_PROBED(pointer, field))

/* The verifier allows no arithmetic on a typed pointer, but takes this no-op's result as a number.
 */
static __always_inline __u64 as_number(const void *pointer)
{
	__u64 number = (__u64)pointer;

	asm("%0 = le64 %0" : "+r"(number));
	return number;
}

/* The current task, as FIELD() wants it for settings.direct. */
static __always_inline struct task_struct *own_task(void)
{
	return settings.direct ? bpf_get_current_task_btf() : current_task();
}

static __always_inline __u32 current_tid(void)
{
	return settings.direct ? (__u32)bpf_get_current_task_btf()->pid
			       : bpf_get_current_pid_tgid();
}

static __always_inline __u32 current_pid(void)
{
	return bpf_get_current_pid_tgid() >> 32;
}

static __always_inline __u32 current_uid(void)
{
	return bpf_get_current_uid_gid();
}

static __always_inline __u32 task_run_state(struct task_struct *task, bool direct)
{
	if (bpf_core_field_exists(task->__state))
		return FIELD(direct, task, __state);
	return BPF_CORE_READ((struct task_struct___old *)task, state);
}

static __always_inline __u32 task_cpu(struct task_struct *task)
{
	if (bpf_core_field_exists(((struct task_struct___old *)0)->cpu))
		return BPF_CORE_READ((struct task_struct___old *)task, cpu);
	return BPF_CORE_READ(task, thread_info.cpu);
}

static __always_inline bool comm_equals(const char *comm, const char *name, __u32 size)
{
	char difference = 0;

	for (__u32 i = 0; i < size; i++)
		difference |= (char)(comm[i] ^ name[i]);
	return !difference;
}

#define COMM_IS(comm, literal) comm_equals(comm, literal, sizeof(literal))

/* Walks the kernel's pid tree: bpf_task_from_pid() only arrives in Linux 6.2. */
static __always_inline struct task_struct *task_by_tid(__u32 tid)
{
	const __u64 node_tag = 2;
	struct task_struct *task = current_task();
	__u64 entry = (__u64)BPF_CORE_READ(task, thread_pid, numbers[0].ns, idr.idr_rt.xa_head);

	for (int level = 0; level < 4 && (entry & 3) == node_tag; level++) {
		struct xa_node *node = (struct xa_node *)(entry - node_tag);
		void **slots = (void **)((char *)node + bpf_core_field_offset(node->slots));

		bpf_probe_read_kernel(&entry, sizeof(entry),
				      slots + ((tid >> BPF_CORE_READ(node, shift)) & 63));
	}
	task = CONTAINER(BPF_CORE_READ((struct pid *)entry, tasks[0].first), struct task_struct,
			 pid_links);
	return tid && (__u32)BPF_CORE_READ(task, pid) == tid ? task : NULL;
}

struct kprobe_args {
	__u64 arg[3];
};

static __always_inline struct kprobe_args kprobe_args(void *context)
{
	struct pt_regs___arm64 *arm = context;
	struct pt_regs___x86 *x86 = context;
	struct kprobe_args args;

	/* Two different barriers keep the loads apart: the verifier wants fixed offsets. */
	if (IS_ARM64) {
		args = (struct kprobe_args){ { arm->regs[0], arm->regs[1], arm->regs[2] } };
		asm volatile("" ::"i"(0) : "memory");
	} else {
		args = (struct kprobe_args){ { x86->di, x86->si, x86->dx } };
		asm volatile("" ::"i"(1) : "memory");
	}
	return args;
}
