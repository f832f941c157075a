// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/binder_load.h"

#include "anrsnoop.skel.h"
#include "source/names.h"
#include "source/thread_query.h"

#define MAX_GROUPS 64
#define MAX_BUFFER_PAGES 32
#define USUAL_ONEWAY_BYTES (508 << 10)
/* libbinder opens its device early in a process's life. */
#define MAX_BINDER_FD 128

struct group {
	uint32_t pid;
	uint32_t code;
	uint64_t interface_id;
	bool oneway;
	uint32_t calls;
};

struct tally {
	struct group groups[MAX_GROUPS];
	size_t count;
};

static void tally_add(struct tally *tally, struct group call)
{
	struct group *group = tally->groups, *end = group + tally->count;

	while (group < end &&
	       (group->pid != call.pid || group->code != call.code ||
		group->interface_id != call.interface_id || group->oneway != call.oneway))
		group++;
	if (group == tally->groups + MAX_GROUPS)
		return;
	if (group == end)
		tally->groups[tally->count++] = call;
	group->calls++;
}

static int most_calls_first(const void *left, const void *right)
{
	return (int)((const struct group *)right)->calls - (int)((const struct group *)left)->calls;
}

static void list_callers(struct source *source, struct tally *tally, struct caller list[MAX_LISTED])
{
	qsort(tally->groups, tally->count, sizeof(*tally->groups), most_calls_first);
	for (size_t i = 0; i < MIN(tally->count, MAX_LISTED); i++) {
		const struct group *group = &tally->groups[i];

		name_process(source, group->pid, 0, &list[i].process);
		name_call(source, group->interface_id, group->code, &list[i].call);
		list[i].calls = group->calls;
		list[i].oneway = group->oneway;
	}
}

/* Each binder device has a pool of its own. */
static bool calls_on_other_device(const struct source *source, uint32_t tid, uint64_t device)
{
	struct thread_result caller;

	return inspect_thread(source, tid, 0, &caller) && caller.in_binder &&
	       caller.binder_device != device;
}

static void tally_served_calls(const struct source *source, uint32_t pid, uint64_t device,
			       struct tally *serving)
{
	const struct thread_slot *threads = source->probes.threads;

	for (uint32_t i = 1; i < MAX_THREADS && threads[i].used; i++) {
		for (uint32_t depth = 0; depth < MIN(threads[i].depth, MAX_CALL_DEPTH); depth++) {
			const struct call_frame *call = &threads[i].calls[depth];

			if (call->peer_pid == pid && call->received_ns &&
			    !calls_on_other_device(source, threads[i].tid, device))
				tally_add(serving,
					  (struct group){ .pid = threads[i].pid,
							  .code = call->code,
							  .interface_id = call->interface_id });
		}
	}
}

static uint64_t find_binder_proc(const struct probes_bpf *bpf, uint32_t pid)
{
	for (uint32_t fd = 0; fd < MAX_BINDER_FD; fd += FDS_PER_QUERY) {
		if (!probes_run(bpf->progs.find_binder_proc, pid, fd, 0))
			break;
	}
	return bpf->bss->binder_proc_result;
}

static bool is_nearly_full(uint64_t free_bytes, uint64_t bytes)
{
	return free_bytes < bytes / 5;
}

static void tally_oneway_calls(const struct probes_bpf *bpf, uint64_t binder_proc,
			       struct load_fact *load, struct tally *serving, struct tally *senders)
{
	const struct buffers_result *page = &bpf->bss->buffers_result;
	uint64_t cursor = 0;

	for (int pages = 0; pages < MAX_BUFFER_PAGES && (cursor || !pages); pages++) {
		if (!probes_run(bpf->progs.inspect_buffers, binder_proc, load->process.pid, cursor))
			return;
		cursor = page->cursor;
		load->buffer_full = is_nearly_full(page->oneway_free_bytes, page->oneway_bytes);
		for (int i = 0; i < BUFFERS_PER_QUERY; i++) {
			struct group call = { .pid = page->buffers[i].sender_pid, .oneway = true };

			if (!call.pid)
				continue;
			tally_add(page->buffers[i].being_served ? serving : senders, call);
			load->oneway_queued += !page->buffers[i].being_served;
		}
	}
}

/* Through tracefs the buffer cannot be seen, so it is taken to have libbinder's size. */
static void tally_pending_txns(const struct pending_set *sets, struct load_fact *load,
			       struct tally *senders)
{
	uint64_t bytes = 0;

	for (size_t i = 0; sets && i < (size_t)PENDING_SETS * PENDING_WAYS; i++) {
		const struct pending_txn *call = &sets[i / PENDING_WAYS].ways[i % PENDING_WAYS];

		if (!call->id || !call->oneway || call->to_pid != load->process.pid)
			continue;
		tally_add(senders, (struct group){ .pid = call->from_pid, .oneway = true });
		load->oneway_queued++;
		bytes += call->bytes;
	}
	load->buffer_full =
		is_nearly_full(saturating_sub(USUAL_ONEWAY_BYTES, bytes), USUAL_ONEWAY_BYTES);
}

void emit_binder_load(struct source *source, const struct process *process,
		      const struct thread_result *caller)
{
	const struct probes_bpf *bpf = source->probes.bpf;
	struct tally serving = { .count = 0 }, senders = { .count = 0 };
	struct fact fact;

	fact_init(&fact, FACT_LOAD, source->now_ns);
	fact.load.process = *process;
	if (caller)
		tally_served_calls(source, process->pid, caller->binder_device, &serving);
	if (source->probes.settings.binder_types)
		tally_oneway_calls(bpf,
				   caller ? caller->peer_binder_proc
					  : find_binder_proc(bpf, process->pid),
				   &fact.load, &serving, &senders);
	else
		tally_pending_txns(source->probes.pending_txns, &fact.load, &senders);
	list_callers(source, &serving, fact.load.serving);
	list_callers(source, &senders, fact.load.senders);
	source_emit(source, &fact);
}
