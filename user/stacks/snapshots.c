// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/snapshots.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "stacks/registers.h"
#include "util/system.h"

#define REMEMBERED_THREADS 251

static struct snapshot {
	uint32_t tid;
	uint64_t sum_exec_ns;
	__u64 registers[ARM64_REGISTER_WORDS];
	char *frames;
} snapshots[REMEMBERED_THREADS];

bool stood_still(const struct stack_request *request)
{
	const struct registers registers = registers_from(request->record.registers);
	uint32_t tid = request->record.head.tid;
	char text[256], place[64];

	if (request->moment == MOMENT_STARVED)
		return read_text(text, sizeof(text), "/proc/%u/schedstat", tid) > 0 &&
		       strtoull(text, NULL, 10) == request->sum_exec_ns;
	read_text(text, sizeof(text), "/proc/%u/syscall", tid);
	(void)snprintf(place, sizeof(place), " 0x%lx 0x%lx\n", registers.sp, registers.pc);
	return strstr(text, place);
}

void remember_snapshot(const struct stack_request *request, const struct stack_fact *stack)
{
	struct snapshot *snapshot = &snapshots[stack->tid % REMEMBERED_THREADS];

	snapshot->tid = stack->tid;
	snapshot->sum_exec_ns = request->sum_exec_ns;
	memcpy(snapshot->registers, request->record.registers, sizeof(snapshot->registers));
	free(snapshot->frames);
	snapshot->frames = strdup(stack->frames);
}

bool recall_snapshot(const struct stack_request *request, struct stack_fact *stack)
{
	const struct snapshot *snapshot = &snapshots[stack->tid % REMEMBERED_THREADS];

	if (!snapshot->frames || snapshot->tid != stack->tid ||
	    snapshot->sum_exec_ns != request->sum_exec_ns ||
	    memcmp(snapshot->registers, request->record.registers, sizeof(snapshot->registers)) !=
		    0)
		return false;
	COPY_TEXT(stack->frames, snapshot->frames);
	return true;
}
