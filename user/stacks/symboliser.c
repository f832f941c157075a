// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/symboliser.h"

#include "anrsnoop.skel.h"
#include "stacks/address_space.h"
#include "stacks/frames.h"
#include "stacks/unwind.h"
#include "util/system.h"

#define HEAP_BYTES (256 << 20)

/* Otherwise the registers, the memory and the kernel's stack belong to different moments. */
static bool stood_still(const struct stack_request *request, const struct registers *registers)
{
	uint32_t tid = request->record.head.tid;
	char text[256], place[64];

	if (request->moment == MOMENT_STARVED)
		return read_text(text, sizeof(text), "/proc/%u/schedstat", tid) > 0 &&
		       strtoull(text, NULL, 10) == request->sum_exec_ns;
	read_text(text, sizeof(text), "/proc/%u/syscall", tid);
	(void)snprintf(place, sizeof(place), " 0x%lx 0x%lx\n", registers->sp, registers->pc);
	return strstr(text, place);
}

static bool serve(struct subprocess *subprocess, const void *bytes)
{
	struct symboliser *symboliser = CONTAINER_OF(subprocess, struct symboliser, subprocess);
	const struct stack_request *request = bytes;
	const struct stack_record *record = &request->record;
	const struct registers registers = registers_from(record->registers);
	struct stack_memory memory = { record->user_address, record->user, record->user_bytes };
	struct stack_fact kernel = { record->head.pid, record->head.tid, STACK_KERNEL,
				     request->weight_ns, "" };
	struct stack_fact native = kernel;
	bool on_cpu = request->moment == MOMENT_ON_CPU;
	struct address_space *space;

	native.kind = STACK_NATIVE;
	if (on_cpu) {
		add_kernel_frames(&symboliser->kernel, record->kernel, record->kernel_frames,
				  &kernel);
	} else {
		char text[STACK_BYTES];

		read_text(text, sizeof(text), "/proc/%u/stack", record->head.tid);
		add_proc_stack(text, &kernel);
		memory = (struct stack_memory){ .address = registers.sp };
	}
	space = address_space_read(record->head.pid, record->head.tid, registers.pc,
				   on_cpu ? NULL : &memory);
	if (!on_cpu && !stood_still(request, &registers))
		return true;
	subprocess_reply(subprocess, record->head.ts_ns, &kernel);
	if (space)
		unwind(space, registers, &memory, on_cpu, &native);
	else
		frames_add(&native, "[the process's memory is locked or gone]");
	subprocess_reply(subprocess, record->head.ts_ns, &native);
	return !too_many_modules();
}

int symboliser_start(struct symboliser *symboliser, const struct probes *probes)
{
	int result;

	kernel_names_open(&symboliser->kernel, probes);
	symboliser->subprocess = (struct subprocess){
		.serve = serve,
		.request_bytes = sizeof(struct stack_request),
		.heap_bytes = HEAP_BYTES,
		.kept_fd = bpf_program__fd(probes->bpf->progs.name_kernel_address),
		.lost_what = "stack_samples",
	};
	result = subprocess_start(&symboliser->subprocess);
	/* The subprocess has its own copy. */
	kernel_names_free(&symboliser->kernel);
	return result;
}
