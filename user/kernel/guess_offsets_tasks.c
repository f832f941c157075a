// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "kernel/guess_offsets_tasks.h"

#include <pthread.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "guess_offsets.skel.h"
#include "kernel/kmem_snapshot.h"
#include "kernel/query.h"

#define MARKED_NAME "anrsnoop-marked"
#define MARKED_UID 9731
#define PF_FORKNOEXEC 0x40
#define TASK "task_struct"

enum {
	MAIN,
	MARKED
};

struct tasks {
	const struct guess_offsets_bpf *bpf;
	struct layout *layout;
	uint32_t ids[2];
	uint32_t main_uid;
	struct kmem_snapshot tasks[2];
	struct kmem_snapshot targets[2];
	bool complete;
};

/* Looks at what a pointer of both tasks leads to. Returns the offset sought in there, or -1. */
typedef long (*target_test)(const struct tasks *tasks);

static long find_pointer(struct tasks *tasks, size_t target_bytes, target_test test, long *inner)
{
	for (long at = 0; at < KMEM_SNAPSHOT_BYTES; at += 8) {
		if (!is_kernel_address(value_at(&tasks->tasks[MAIN], at, 8)))
			continue;
		for (int i = MAIN; i <= MARKED; i++)
			kmem_snapshot_read(tasks->bpf, &tasks->targets[i],
					   value_at(&tasks->tasks[i], at, 8), target_bytes);
		*inner = test(tasks);
		if (*inner >= 0)
			return at;
	}
	return -1;
}

static bool is_shared(const struct tasks *tasks)
{
	return tasks->targets[MAIN].address == tasks->targets[MARKED].address;
}

static long has_arguments(const struct tasks *tasks)
{
	uint64_t start = (uintptr_t)program_invocation_name;

	return is_shared(tasks) ? find_in_both(tasks->targets, start, start, 8) : -1;
}

static long has_marked_uid(const struct tasks *tasks)
{
	long at = find_in_both(tasks->targets, tasks->main_uid, MARKED_UID, 4);

	return at < 32 ? at : -1;
}

/* signal_struct begins with three counts of the threads. */
static long has_thread_counts(const struct tasks *tasks)
{
	const struct kmem_snapshot *target = &tasks->targets[MAIN];
	uint64_t threads = value_at(target, 0, 4);

	return is_shared(tasks) && threads >= 2 && threads < 64 &&
			       value_at(target, 4, 4) == threads &&
			       value_at(target, 8, 4) == threads
		       ? 4
		       : -1;
}

/* Where a struct pid points back into its task, or -1. */
static long find_link_to_task(const struct tasks *tasks)
{
	for (long at = 0; at < 64; at += 8) {
		if (value_at(&tasks->targets[MAIN], at, 8) - tasks->tasks[MAIN].address <
		    KMEM_SNAPSHOT_BYTES)
			return at;
	}
	return -1;
}

static long has_own_number(const struct tasks *tasks)
{
	if (is_shared(tasks) || find_link_to_task(tasks) < 0 ||
	    tasks->targets[MAIN].address - tasks->tasks[MAIN].address < KMEM_SNAPSHOT_BYTES)
		return -1;
	return find_in_both(tasks->targets, tasks->ids[MAIN], tasks->ids[MARKED], 4);
}

static bool add_pointer(struct tasks *tasks, const char *member, size_t target_bytes,
			target_test test, struct field inner)
{
	long found = -1;
	long at = find_pointer(tasks, target_bytes, test, &found);

	return layout_add(tasks->layout, TASK, member, at, POINTER_FIELD) &&
	       layout_add(tasks->layout, inner.type, inner.path, found, inner.bytes);
}

/* The tree's nodes have kept their layout since Linux 4.20. A look-up of our own pid checks it. */
static bool add_pid_tree(struct tasks *tasks)
{
	struct layout *layout = tasks->layout;
	struct kmem_snapshot *target = &tasks->targets[MAIN];
	long number = -1, head = 0, link;

	if (!layout_add(layout, TASK, "thread_pid",
			find_pointer(tasks, 256, has_own_number, &number), POINTER_FIELD))
		return false;
	link = find_link_to_task(tasks);
	layout_add(layout, TASK, "pid_links[].next",
		   (long)(value_at(target, link, 8) - tasks->tasks[MAIN].address), POINTER_FIELD);
	layout_add(layout, "pid", "level", 4, 4);
	layout_add(layout, "pid", "tasks[].first", link, POINTER_FIELD);
	layout_add(layout, "pid", "numbers[].ns", number + 8, POINTER_FIELD);
	layout_add(layout, "xa_node", "shift", 0, 1);
	layout_add(layout, "xa_node", "slots[]", 40, POINTER_FIELD);
	kmem_snapshot_read(tasks->bpf, target, value_at(target, number + 8, 8), 256);
	while (head < 256 && !(is_kernel_address(value_at(target, head, 8)) &&
			       (value_at(target, head, 8) & 3) == 2))
		head += 8;
	return layout_add(layout, "pid_namespace", "idr.idr_rt.xa_head", head < 256 ? head : -1,
			  POINTER_FIELD);
}

/* The saved registers are the top of the stack, and show the bpf() call that is reading them. */
static bool add_registers(struct tasks *tasks, uint64_t stack)
{
#ifdef __aarch64__
	static const struct field registers[] = { { "pt_regs", "orig_x0", 272, 8 },
						  { "pt_regs", "regs[]", 0, 8 },
						  { "pt_regs", "sp", 248, 8 },
						  { "pt_regs", "pstate", 264, 8 } };
#else
	static const struct field registers[] = {
		{ "pt_regs", "di", 112, 8 },	  { "pt_regs", "si", 104, 8 },
		{ "pt_regs", "dx", 96, 8 },	  { "pt_regs", "cx", 88, 8 },
		{ "pt_regs", "bx", 40, 8 },	  { "pt_regs", "r10", 56, 8 },
		{ "pt_regs", "orig_ax", 120, 8 }, { "pt_regs", "sp", 152, 8 }
	};
#endif
	const long top_bytes = 512;
	struct kmem_snapshot *top = &tasks->targets[MAIN];

	for (size_t i = 0; i < ARRAY_SIZE(registers); i++)
		layout_add(tasks->layout, "pt_regs", registers[i].path, registers[i].offset, 8);
	for (uint64_t size = 16384; size <= 65536; size *= 2) {
		kmem_snapshot_read(tasks->bpf, top, stack + size - top_bytes, top_bytes);
		/* On both architectures the call's number follows its first argument. */
		for (long at = top_bytes - 16; at >= 0; at -= 8) {
			if (value_at(top, at, 8) == BPF_PROG_TEST_RUN &&
			    value_at(top, at + 8, 4) == SYS_bpf) {
				tasks->layout->registers_bytes =
					top_bytes - at + registers[0].offset;
				return true;
			}
		}
	}
	return false;
}

/* The stack is the first page-aligned pointer, and a count and the flags come right after it. */
static bool add_stack_and_flags(struct tasks *tasks)
{
	const struct kmem_snapshot *own = &tasks->tasks[MARKED];

	for (long at = 0; at < 256; at += 8) {
		uint64_t stack = value_at(own, at, 8);

		if (is_kernel_address(stack) && stack % 4096 == 0 &&
		    (value_at(own, at + 12, 4) & ~value_at(&tasks->tasks[MAIN], at + 12, 4) &
		     PF_FORKNOEXEC))
			return layout_add(tasks->layout, TASK, "stack", at, POINTER_FIELD) &&
			       layout_add(tasks->layout, TASK, "flags", at + 12, 4) &&
			       add_registers(tasks, stack);
	}
	return false;
}

static bool add_identity(struct tasks *tasks)
{
	const struct kmem_snapshot *both = tasks->tasks;
	const uint8_t *name =
		memmem(both[MARKED].bytes, KMEM_SNAPSHOT_BYTES, MARKED_NAME, sizeof(MARKED_NAME));
	long pid = find_in_both(both, tasks->ids[MAIN], tasks->ids[MARKED], 4);
	long leader = find_in_both(both, both[MAIN].address, both[MAIN].address, 8);
	/* real_parent, parent, children, sibling, group_leader */
	long parent = leader - 48;

	kmem_snapshot_read(tasks->bpf, &tasks->targets[MAIN], value_at(&both[MAIN], parent, 8),
			   pid + 8);
	return value_at(&both[MARKED], pid + 4, 4) == tasks->ids[MAIN] &&
	       value_at(&tasks->targets[MAIN], pid + 4, 4) == (uint32_t)getppid() &&
	       layout_add(tasks->layout, TASK, "pid", pid, 4) &&
	       layout_add(tasks->layout, TASK, "tgid", pid + 4, 4) &&
	       layout_add(tasks->layout, TASK, "group_leader", leader, POINTER_FIELD) &&
	       layout_add(tasks->layout, TASK, "real_parent", parent, POINTER_FIELD) &&
	       layout_add(tasks->layout, TASK, "comm[]", name ? name - both[MARKED].bytes : -1, 1);
}

static void note_task(struct tasks *tasks, int which)
{
	probes_run(tasks->bpf->progs.read_memory, 0, 0, 0);
	tasks->tasks[which].address = tasks->bpf->bss->task;
	tasks->ids[which] = gettid();
}

static void *guess_as_marked_thread(void *argument)
{
	struct tasks *tasks = argument;

	prctl(PR_SET_NAME, MARKED_NAME);
	/* The bare system call changes this thread alone, and it stays root. */
	syscall(SYS_setresuid, MARKED_UID, -1, -1);
	note_task(tasks, MARKED);
	for (int i = MAIN; i <= MARKED; i++)
		kmem_snapshot_read(tasks->bpf, &tasks->tasks[i], tasks->tasks[i].address,
				   KMEM_SNAPSHOT_BYTES);
	tasks->complete = add_identity(tasks) && add_stack_and_flags(tasks) &&
			  add_pid_tree(tasks) &&
			  add_pointer(tasks, "mm", 1024, has_arguments,
				      (struct field){ "mm_struct", "arg_start", 0, 8 }) &&
			  add_pointer(tasks, "real_cred", 32, has_marked_uid,
				      (struct field){ "cred", "uid.val", 0, 4 }) &&
			  add_pointer(tasks, "signal", 16, has_thread_counts,
				      (struct field){ "signal_struct", "live.counter", 0, 4 });
	return NULL;
}

bool guess_offsets_tasks(const struct guess_offsets_bpf *bpf, struct layout *layout)
{
	struct tasks *tasks = allocate(sizeof(*tasks));
	pthread_t thread;
	bool complete;

	tasks->bpf = bpf;
	tasks->layout = layout;
	tasks->main_uid = getuid();
	note_task(tasks, MAIN);
	if (!pthread_create(&thread, NULL, guess_as_marked_thread, tasks))
		pthread_join(thread, NULL);
	complete = tasks->complete;
	free(tasks);
	return complete;
}
