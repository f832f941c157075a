// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/counters.h"

#include "anrsnoop.skel.h"
#include "source/names.h"

/* Records and channels name a process by its slot, and its last threads may still be exiting. */
#define FREE_AFTER_NS SECOND

static const char *const loss_names[LOSS_COUNT] = {
	[LOSS_RING] = "ring_buffer",
	[LOSS_PROCESSES] = "process_table",
	[LOSS_THREADS] = "thread_table",
	[LOSS_SCHEDSTATS] = "clock_table",
	[LOSS_CHANNELS] = "channel_table",
	[LOSS_CHANNEL_EVENTS] = "channel_events",
	[LOSS_CALL_DEPTH] = "call_depth",
	[LOSS_CALL_END] = "call_end",
	[LOSS_INPUT_MESSAGE] = "input_message",
	[LOSS_INTERFACE] = "interface_name",
	[LOSS_TIMER_CALL] = "timer_call",
	[LOSS_SKIPPED_PROBE] = "skipped_probe",
};

static void emit_counts(struct source *source, uint32_t index, uint64_t reported[KERNEL_KINDS])
{
	const struct process_slot *process = &source->probes.processes[index];

	for (int kind = 0; kind < KERNEL_KINDS; kind++) {
		uint64_t total = SHARED(process->waits[kind]);
		struct fact fact;

		if (total == reported[kind])
			continue;
		fact_init(&fact, FACT_COUNT, source->now_ns);
		name_process(source, process->pid, index, &fact.count.process);
		fact.count.kind = kind;
		fact.count.count = total - reported[kind];
		reported[kind] = total;
		source_emit(source, &fact);
	}
}

void sweep_counters(struct source *source, struct counters *reported)
{
	struct process_slot *processes = source->probes.processes;
	const struct probes_bpf *bpf = source->probes.bpf;

	for (uint32_t i = 1; i < MAX_PROCESSES && processes[i].used; i++) {
		emit_counts(source, i, reported->waits[i]);
		if (processes[i].exit_ns && processes[i].exit_ns + FREE_AFTER_NS < source->now_ns) {
			processes[i].exit_ns = 0;
			processes[i].pid = 0;
			probes_use_map(bpf, FREE_PROCESS, i);
		}
	}
	for (int loss = 0; loss < LOSS_COUNT; loss++) {
		uint64_t total = SHARED(bpf->bss->losses[loss]);

		emit_loss(source, loss_names[loss], total - reported->losses[loss]);
		reported->losses[loss] = total;
	}
}
