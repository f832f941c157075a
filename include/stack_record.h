// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* What the BPF programs take of a thread's stacks. */

#include "shared.h"

#define SAMPLED_THREADS 4096
#define TRAPPED_THREADS 256
#define CPU_SAMPLES_PER_STACK 4
/* The start of struct pt_regs, which is the layout that ptrace has made an ABI. */
#define ARM64_REGISTER_WORDS 34
#define X86_REGISTER_WORDS 21
#define KERNEL_FRAMES 48
#define KERNEL_NAME_BYTES 192
#define STACK_CHUNK_BYTES 256
#define SAMPLED_STACK_BYTES 32768

struct stack_record {
	struct record head;
	__u64 registers[ARM64_REGISTER_WORDS];
	__u64 kernel[KERNEL_FRAMES];
	__u64 user_address; /* where `user` was copied from */
	__u32 user_bytes;
	__u16 kernel_frames;
	__u16 blocking; /* taken as the thread went to sleep, and not by the CPU clock */
	__u8 user[SAMPLED_STACK_BYTES];
};
ASSERT_SIZE(stack_record, 696 + SAMPLED_STACK_BYTES);
