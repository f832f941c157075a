// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/kernel_stacks.h"

#include "anrsnoop.skel.h"
#include "stacks/snapshots.h"
#include "util/system.h"

static void read_snapshot(const struct stack_request *request, struct stack_fact *stack)
{
	char text[STACK_BYTES];

	if (recall_snapshot(request, stack))
		return;
	read_text(text, sizeof(text), "/proc/%u/stack", stack->tid);
	if (!stood_still(request))
		return;
	add_proc_stack(text, stack);
	remember_snapshot(request, stack);
}

static bool serve(struct subprocess *subprocess, const void *bytes)
{
	struct kernel_stacks *stacks = CONTAINER_OF(subprocess, struct kernel_stacks, subprocess);
	const struct stack_request *request = bytes;
	const struct stack_record *record = &request->record;
	struct stack_fact stack = { record->head.pid, record->head.tid, STACK_KERNEL,
				    request->weight_ns, "" };

	if (is_snapshot(request))
		read_snapshot(request, &stack);
	else
		add_kernel_frames(&stacks->names, record->kernel, record->kernel_frames, &stack);
	if (request->moment == MOMENT_BLOCKING)
		drop_scheduler_frames(&stack);
	subprocess_reply(subprocess, record->head.ts_ns, &stack);
	return true;
}

int kernel_stacks_start(struct kernel_stacks *stacks, const struct probes *probes,
			bool may_read_kallsyms)
{
	int result;

	kernel_names_open(&stacks->names, probes, may_read_kallsyms);
	stacks->subprocess = (struct subprocess){
		.name = "anrsnoop-kernel",
		.serve = serve,
		.request_bytes = sizeof(struct stack_request),
		.kept_fd = bpf_program__fd(probes->bpf->progs.name_kernel_address),
		.lost_what = "stack_samples",
	};
	result = subprocess_start(&stacks->subprocess);
	/* The subprocess has its own copy. */
	kernel_names_free(&stacks->names);
	return result;
}
