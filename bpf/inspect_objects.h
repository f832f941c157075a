// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* As inspect.h, for what a thread is blocked on: the file behind a descriptor, or a kernel lock. */

#include <bpf/bpf_endian.h>

#include "inspect.h"

#define SCANNED_STACK_WORDS 512
#define WORDS_PER_CALL 32
#define MAX_LOCK_WAITERS 64
#define OWNER_FLAGS 7ULL

#define WAITERS_FORM_A_RING bpf_core_field_exists(struct mutex___ring, first_waiter)
/* Of the member that leads to a lock's waiters. */
#define WAITERS_OFFSET(type)                                                             \
	(WAITERS_FORM_A_RING ? bpf_core_field_offset(struct type##___ring, first_waiter) \
			     : bpf_core_field_offset(struct type, wait_list))

struct file_result file_result;
struct kernel_lock_result kernel_lock_result;
__u64 scanned_stack[SCANNED_STACK_WORDS];

static __always_inline void inspect_unix_socket(struct sock *sock)
{
	struct unix_sock *own = (void *)sock, *peer = (void *)BPF_CORE_READ(own, peer);
	struct socket_alloc *other = (void *)BPF_CORE_READ((struct sock *)peer, sk_socket);
	struct unix_address *address = BPF_CORE_READ(peer, addr) ?: BPF_CORE_READ(own, addr);
	__u64 bytes = BPF_CORE_READ(address, len) - sizeof(short);

	file_result.peer_inode = other ? BPF_CORE_READ(other, vfs_inode.i_ino) : 0;
	file_result.listener_pid = BPF_CORE_READ(sock, sk_peer_pid, numbers[0].nr);
	if (bytes < sizeof(file_result.unix_name))
		bpf_probe_read_kernel(
			file_result.unix_name, bytes,
			(char *)address + sizeof(short) +
				bpf_core_field_offset(struct unix_address___named, name));
}

static __always_inline void inspect_socket(struct socket *socket)
{
	const __u32 af_unix = 1, af_inet = 2, af_inet6 = 10;
	struct sock *sock = BPF_CORE_READ(socket, sk);

	file_result.family = BPF_CORE_READ(sock, __sk_common.skc_family);
	file_result.socket_type = BPF_CORE_READ(sock, sk_type);
	file_result.port = bpf_ntohs(BPF_CORE_READ(sock, __sk_common.skc_dport));
	if (file_result.family == af_unix)
		inspect_unix_socket(sock);
	else if (file_result.family == af_inet)
		bpf_core_read(file_result.address, 4, &sock->__sk_common.skc_daddr);
	else if (file_result.family == af_inet6 &&
		 bpf_core_field_exists(sock->__sk_common.skc_v6_daddr))
		bpf_core_read(file_result.address, 16, &sock->__sk_common.skc_v6_daddr);
}

/* Arguments: tid, descriptor. Returns whether it is open. */
SEC("raw_tp")
int inspect_file(struct bpf_raw_tracepoint_args *context)
{
	const __u32 type_bits = 0170000, socket_type = 0140000, fmode_read = 1;
	struct task_struct *task = task_by_tid(context->args[0]);
	struct file *file = task ? file_at(task, context->args[1]) : NULL;

	__builtin_memset(&file_result, 0, sizeof(file_result));
	if (!file)
		return 0;
	file_result.inode = BPF_CORE_READ(file, f_inode, i_ino);
	file_result.mode = BPF_CORE_READ(file, f_inode, i_mode);
	file_result.readable = BPF_CORE_READ(file, f_mode) & fmode_read;
	if ((file_result.mode & type_bits) == socket_type)
		inspect_socket(BPF_CORE_READ(file, private_data));
	return 1;
}

/* A waiter lies on the stack of the task that it names. The head of their list does not. */
static __always_inline bool is_lock_waiter(struct list_head *entry)
{
	struct mutex_waiter *waiter = CONTAINER(entry, struct mutex_waiter, list);

	return (__u64)entry - (__u64)BPF_CORE_READ(waiter, task, stack) < registers_offset;
}

__noinline int read_lock_owner(__u64 task_address, __u64 waiters)
{
	const __u64 has_waiters = 2, most_readers = 4096 << 8;
	struct rw_semaphore *rwsem = (void *)(waiters - WAITERS_OFFSET(rw_semaphore));
	struct mutex *mutex = (void *)(waiters - WAITERS_OFFSET(mutex));
	struct task_struct *task = (struct task_struct *)task_address, *owner;
	char *memory = (char *)BPF_CORE_READ(task, mm);
	__u64 count, word;
	bool is_mmap;

	if (!settings.verdicts)
		return 0;
	count = BPF_CORE_READ(rwsem, count.counter);
	is_mmap = (char *)rwsem == memory + bpf_core_field_offset(struct mm_struct, mmap_lock);
	if (is_mmap || ((count & has_waiters) && count < most_readers && !(count & 0xf8))) {
		word = BPF_CORE_READ(rwsem, owner.counter);
		kernel_lock_result.lock = is_mmap ? KERNEL_LOCK_MMAP : KERNEL_LOCK_RWSEM;
		kernel_lock_result.owner_is_reader = word & 1;
	} else {
		word = BPF_CORE_READ(mutex, owner.counter);
		kernel_lock_result.lock = KERNEL_LOCK_MUTEX;
	}
	owner = (struct task_struct *)(word & ~OWNER_FLAGS);
	if (owner && owner != task && task_by_tid(BPF_CORE_READ(owner, pid)) == owner)
		kernel_lock_result.owner_tid = BPF_CORE_READ(owner, pid);
	/* Other lists have such waiters too, and only a task in the owner's place tells. */
	else if (!is_mmap && kernel_lock_result.lock == KERNEL_LOCK_MUTEX)
		kernel_lock_result.lock = KERNEL_LOCK_NONE;
	return kernel_lock_result.lock;
}

/* The word at this address names the task: if it is part of a waiter, finds the lock. */
__noinline int follow_lock_waiter(__u64 task_address, __u64 word_address)
{
	struct mutex_waiter *waiter;
	struct list_head *entry;

	if (!settings.verdicts)
		return 0;
	waiter = CONTAINER(word_address, struct mutex_waiter, task);
	entry = (void *)waiter + bpf_core_field_offset(waiter->list);
	if (BPF_CORE_READ(entry, next) == entry || BPF_CORE_READ(entry, next, prev) != entry ||
	    BPF_CORE_READ(entry, prev, next) != entry)
		return 0;
	for (int i = 0; i < MAX_LOCK_WAITERS; i++) {
		entry = BPF_CORE_READ(entry, prev);
		if (!is_lock_waiter(entry))
			return read_lock_owner(task_address, (__u64)entry);
	}
	return 0;
}

/* If this address is that of a lock's pointer to a ring with the task in it, finds the owner. */
__noinline int follow_first_waiter(__u64 task_address, __u64 address)
{
	struct task_struct *task = (struct task_struct *)task_address;
	struct mutex_waiter *waiter = NULL;

	/* The task's own frames point to its waiter too. */
	if (!settings.verdicts || address - (__u64)BPF_CORE_READ(task, stack) < registers_offset ||
	    bpf_probe_read_kernel(&waiter, sizeof(void *), (void *)address))
		return 0;
	for (int i = 0; i < MAX_LOCK_WAITERS; i++) {
		struct list_head *entry = (void *)waiter + bpf_core_field_offset(waiter->list);

		if (!waiter || !is_lock_waiter(entry))
			return 0;
		if (BPF_CORE_READ(waiter, task) == task)
			return read_lock_owner(task_address, address);
		waiter = CONTAINER(BPF_CORE_READ(entry, next), struct mutex_waiter, list);
	}
	return 0;
}

static __always_inline bool leads_to_lock(struct task_struct *task, __u64 word, __u64 word_address)
{
	if (!WAITERS_FORM_A_RING)
		return word == (__u64)task && follow_lock_waiter((__u64)task, word_address);
	return follow_first_waiter((__u64)task, word + WAITERS_OFFSET(mutex)) ||
	       follow_first_waiter((__u64)task, word + WAITERS_OFFSET(rw_semaphore));
}

/* The verifier walks each turn of a loop, but a function only once. */
__noinline int scan_for_lock(__u64 task_address, __u64 words, __u64 first)
{
	for (int i = WORDS_PER_CALL - 1; i >= 0 && first <= SCANNED_STACK_WORDS - WORDS_PER_CALL;
	     i--) {
		if (leads_to_lock((struct task_struct *)task_address, scanned_stack[first + i],
				  words + (first + i) * sizeof(__u64)))
			return 1;
	}
	return 0;
}

/*
 * Argument: tid. A task does not say which mutex or rwsem it waits for, but its entry in the lock's
 * list lies on its own stack, and both kinds of entry begin alike. Where that list has no head,
 * the lock's own address is found there instead. Returns whether it was found.
 */
SEC("raw_tp")
int inspect_kernel_lock(struct bpf_raw_tracepoint_args *context)
{
	struct task_struct *task = task_by_tid(context->args[0]);
	__u64 *words = (__u64 *)saved_registers(task) - SCANNED_STACK_WORDS;

	__builtin_memset(&kernel_lock_result, 0, sizeof(kernel_lock_result));
	if (!task || bpf_probe_read_kernel(scanned_stack, sizeof(scanned_stack), words))
		return 0;
	for (int end = SCANNED_STACK_WORDS; end > 0; end -= WORDS_PER_CALL) {
		if (scan_for_lock((__u64)task, (__u64)words, end - WORDS_PER_CALL))
			return 1;
	}
	return 0;
}
