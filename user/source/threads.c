// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/threads.h"

#include "anrsnoop.skel.h"
#include "source/missed_events.h"
#include "source/names.h"
#include "source/thread_query.h"
#include "util/system.h"

static void describe_wait(struct source *source, struct wait *wait, enum wait_kind kind,
			  const struct record *thread, uint64_t start_ns)
{
	wait->key = (struct wait_key){ kind, thread->tid, start_ns };
	wait->start_ns = start_ns;
	wait->tid = thread->tid;
	name_process(source, thread->pid, thread->process, &wait->process);
}

static void describe_call(struct source *source, struct wait *wait, const struct record *thread,
			  const struct call_frame *frame)
{
	describe_wait(source, wait, KIND_BINDER, thread, frame->start_ns);
	name_process(source, frame->peer_pid, 0, &wait->binder.peer);
	name_call(source, frame->interface_id, frame->code, &wait->binder.call);
	wait->binder.peer_tid = frame->peer_tid;
	wait->binder.received_ns = frame->received_ns;
}

void handle_call_done(struct source *source, const struct call_done_record *record)
{
	struct fact fact;

	fact_init(&fact, FACT_DONE, source->now_ns);
	describe_call(source, &fact.wait, &record->head, &record->call);
	fact.end = (struct wait_end){ .end_ns = record->head.ts_ns,
				      .outcome = record->head.outcome,
				      .error = record->error };
	source_emit(source, &fact);
}

void handle_looper_done(struct source *source, const struct looper_done_record *record)
{
	struct fact fact;

	fact_init(&fact, FACT_DONE, source->now_ns);
	describe_wait(source, &fact.wait, KIND_LOOPER, &record->head, record->start_ns);
	fact.end =
		(struct wait_end){ .end_ns = record->head.ts_ns, .outcome = record->head.outcome };
	source_emit(source, &fact);
}

static void sweep_thread(struct source *source, const struct thread_slot *slot)
{
	struct record thread = { .pid = slot->pid, .tid = slot->tid, .process = slot->process };
	uint64_t busy_since_ns = SHARED(slot->busy_since_ns);
	uint64_t oldest_ns = SHARED(slot->calls[0].start_ns);
	struct thread_result result;
	struct fact fact;

	if (source_is_slow(source, oldest_ns) && may_have_missed(source, thread.tid, oldest_ns))
		inspect_thread(source, thread.tid, INSPECT_DROP_ENDED, &result);
	if (source_is_slow(source, busy_since_ns)) {
		fact_init(&fact, FACT_OPEN, source->now_ns);
		describe_wait(source, &fact.wait, KIND_LOOPER, &thread, busy_since_ns);
		source_emit(source, &fact);
	}
	for (uint32_t i = 0; i < MAX_CALL_DEPTH && i < SHARED(slot->depth); i++) {
		struct call_frame frame = slot->calls[i];

		if (!source_is_slow(source, frame.start_ns))
			break;
		fact_init(&fact, FACT_OPEN, source->now_ns);
		describe_call(source, &fact.wait, &thread, &frame);
		/* A frame that was being refilled could have shown its old start. */
		if (SHARED(slot->calls[i].start_ns) == frame.start_ns && slot->tid == thread.tid)
			source_emit(source, &fact);
	}
}

void sweep_threads(struct source *source)
{
	const struct thread_slot *threads = source->probes.threads;

	for (uint32_t i = 1; i < MAX_THREADS && threads[i].used; i++) {
		if (threads[i].depth || threads[i].busy_since_ns)
			sweep_thread(source, &threads[i]);
	}
}

void watch_running_apps(struct source *source)
{
	DIR *processes = opendir("/proc");

	if (!processes)
		return;
	for (long pid; (pid = next_numbered_entry(processes)) >= 0;)
		probes_run(source->probes.bpf->progs.inspect_thread, pid, INSPECT_WATCH_IF_APP, 0);
	closedir(processes);
}
