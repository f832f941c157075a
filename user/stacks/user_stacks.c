// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/user_stacks.h"

#include "stacks/frames.h"
#include "stacks/sandbox.h"
#include "stacks/snapshots.h"
#include "stacks/unwind.h"

#define HEAP_BYTES (256 << 20)
#define MOVED_NOTE "[the thread ran on before its stack was read]"

static bool in_sandbox(const struct subprocess *subprocess)
{
	static bool tried, entered;

	if (!tried)
		entered = enter_sandbox(subprocess->socket);
	tried = true;
	return entered;
}

/* Returns a note if there are no frames. */
static const char *read_stack(const struct stack_request *request, struct stack_fact *stack)
{
	const struct stack_record *record = &request->record;
	struct stack_memory copy = { record->user_address, record->user, record->user_bytes };
	struct walk walk = { .registers = registers_from(record->registers),
			     .copy = &copy,
			     .stands_still = is_snapshot(request) };
	struct address_space *space;
	bool settled;

	if (walk.stands_still)
		copy = (struct stack_memory){ .address = walk.registers.sp };
	space = address_space_read(stack->pid, stack->tid, walk.registers.pc,
				   walk.stands_still ? &copy : NULL);
	if (walk.stands_still && !stood_still(request))
		return MOVED_NOTE;
	if (!space)
		return "[the process's memory is locked or gone]";
	walk.address_mask = address_mask(space);
	walk.memory = address_space_memory();
	settled = unwind(space, &walk, request->moment == MOMENT_ON_CPU, stack);
	if (walk.left_copy && !stood_still(request))
		return MOVED_NOTE;
	if (walk.stands_still && settled)
		remember_snapshot(request, stack);
	return NULL;
}

static bool serve(struct subprocess *subprocess, const void *bytes)
{
	const struct stack_request *request = bytes;
	const struct record *head = &request->record.head;
	struct stack_fact stack = { head->pid, head->tid, STACK_NATIVE, request->weight_ns, "" };
	const char *note = NULL;

	if (!in_sandbox(subprocess))
		note = "[no stack: the kernel refuses the seccomp filter for its reader]";
	else if (!is_snapshot(request) || !recall_snapshot(request, &stack))
		note = read_stack(request, &stack);
	if (note)
		COPY_TEXT(stack.frames, note);
	subprocess_reply(subprocess, head->ts_ns, &stack);
	return !too_many_modules();
}

int user_stacks_start(struct subprocess *subprocess)
{
	*subprocess = (struct subprocess){ .name = "anrsnoop-stacks",
					   .serve = serve,
					   .request_bytes = sizeof(struct stack_request),
					   .heap_bytes = HEAP_BYTES,
					   .kept_fd = -1,
					   .lost_what = "stack_samples" };
	return subprocess_start(subprocess);
}
