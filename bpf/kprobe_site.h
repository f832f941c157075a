// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Shows user space how a kernel function begins: see user/kernel/arm64_code.h. */

#include "kernel.h"

__u64 function_address;
__u32 function_code[FUNCTION_CODE_WORDS];

/* Only on arm64, where the program counter follows x0 to x30 and sp. */
SEC("kprobe")
int note_function_address(__u64 *registers)
{
	function_address = registers[32];
	return 0;
}

/* Run once that kprobe is gone, since it stands in place of the first instruction. */
SEC("raw_tp")
int copy_function_code(void *context __attribute__((unused)))
{
	return !bpf_probe_read_kernel(function_code, sizeof(function_code),
				      (void *)function_address);
}
