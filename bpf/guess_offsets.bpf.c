// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Lets user space guess the kernel's offsets. It knows no kernel type, so it needs no BTF. */

#include <linux/bpf.h>

#include <bpf/bpf_helpers.h>

const volatile __u32 own_pid;
const volatile __u32 first_argument_offset;

__u64 task;
__u64 socket;
__u8 memory[256];

/* Argument: an address. Returns whether `memory` now holds what is there. */
SEC("raw_tp")
int read_memory(struct bpf_raw_tracepoint_args *context)
{
	task = bpf_get_current_task();
	return !bpf_probe_read_kernel(memory, sizeof(memory), (void *)context->args[0]);
}

SEC("kprobe")
int on_own_send(char *registers)
{
	if (bpf_get_current_pid_tgid() >> 32 == own_pid)
		bpf_probe_read_kernel(&socket, sizeof(socket), registers + first_argument_offset);
	return 0;
}

char LICENSE[] SEC("license") = "Dual BSD/GPL";
