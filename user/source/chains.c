// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/chains.h"

#include "anrsnoop.skel.h"
#include "source/binder_load.h"
#include "source/names.h"
#include "source/next_thread.h"
#include "source/proc_read.h"
#include "source/sent_call.h"
#include "source/thread_query.h"
#include "source/wait_counts.h"
#include "util/system.h"

#define LOAD_VALID_NS (500 * MS)
#define RECENT_SLOTS 1024

struct visit {
	uint32_t id;
	uint64_t at_ns;
};

struct chains {
	/* By id % RECENT_SLOTS: a collision only costs a second read. */
	struct visit threads[RECENT_SLOTS];
	struct visit servers[RECENT_SLOTS];
	struct visit apps[RECENT_SLOTS];
	struct counted_threads counted;
	struct next_threads *next;
	bool sampling;
	bool switch_pending;
};

struct chains *chains_new(void)
{
	struct chains *chains = allocate(sizeof(*chains));

	chains->next = next_threads_new();
	return chains;
}

void chains_free(struct chains *chains)
{
	next_threads_free(chains->next);
	free(chains);
}

/* Notes the visit, unless there was one within `valid_ns`. */
static bool first_visit(struct visit *visits, uint32_t id, uint64_t now_ns, uint64_t valid_ns)
{
	struct visit *visit = &visits[id % RECENT_SLOTS];

	if (visit->id == id && now_ns - visit->at_ns <= valid_ns)
		return false;
	*visit = (struct visit){ id, now_ns };
	return true;
}

/*
 * Without the driver's structs, the server's threads tell why a call is not taken: one that was
 * woken inside the driver is about to take it, and one that waits there for work still could.
 */
static void search_pool(const struct source *source, struct thread_result *call)
{
	struct thread_result thread = { .next_sibling = call->peer_pid };

	for (int i = 0; i < MAX_THREADS && thread.next_sibling && !call->peer_tid; i++) {
		uint32_t tid = thread.next_sibling;

		if (!inspect_thread(source, tid, 0, &thread))
			continue;
		call->pool_busy |= !i;
		if (!thread.in_binder || thread.binder_device != call->binder_device)
			continue;
		if (thread.state == STATE_RUNNABLE)
			call->peer_tid = tid;
		else if (thread.state == STATE_BINDER && !thread.peer_pid)
			call->pool_busy = false;
	}
}

static void follow_call(struct chains *chains, struct source *source,
			const struct thread_result *seen, struct thread_view *view)
{
	struct thread_result call = *seen;

	if (!call.peer_tid && !source->probes.settings.binder_types)
		search_pool(source, &call);
	name_process(source, call.peer_pid, 0, &view->peer);
	name_call(source, call.interface_id, call.code, &view->call);
	if (!call.call_timed)
		read_sent_call(source, view->thread.tid, seen, &view->call);
	view->next_tid = call.peer_tid;
	if (!view->next_tid && is_halted(source, call.peer_pid))
		view->next_tid = call.peer_pid;
	view->basis = view->next_tid ? BASIS_KERNEL : BASIS_UNSTATED;
	view->pool_busy = call.pool_busy && !view->next_tid;
	if (first_visit(chains->servers, call.peer_pid, source->now_ns, LOAD_VALID_NS))
		emit_binder_load(source, &view->peer, &call);
}

/* The name of a kernel lock is neither a path nor a peer. */
static void keep_private(const struct source *source, struct detail *detail)
{
	if (source->no_paths && detail->object != OBJECT_KERNEL_LOCK)
		memset(detail->name, 0, sizeof(detail->name));
}

/* Returns the thread that the walk's last one waits on, or 0. */
static uint32_t emit_thread(struct chains *chains, struct source *source,
			    const struct chain_walk *walk, const struct thread_result *result)
{
	uint32_t tid = walk->tids[walk->length - 1];
	struct fact fact;
	struct thread_view *view = &fact.thread.view;

	fact_init(&fact, FACT_THREAD, source->now_ns);
	name_process(source, result->pid, result->process, &view->thread.process);
	COPY_TEXT(view->thread.name, result->comm);
	view->thread.tid = tid;
	view->crashed_tid = result->crashed_tid;
	view->starting = result->starting;
	read_wait_counts(&chains->counted, source, tid, result, walk->stall_ns,
			 &fact.thread.counts);
	find_next_thread(chains->next, source, walk, result, view);
	if (view->state == STATE_BINDER && result->peer_pid)
		follow_call(chains, source, result, view);
	keep_private(source, &view->detail);
	fact.thread.sum_exec_ns = result->sum_exec_ns;
	fact.thread.run_delay_ns = result->run_delay_ns;
	fact.thread.cpu = result->cpu;
	fact.thread.part = result->part;
	source_emit(source, &fact);
	return view->next_tid;
}

static void emit_total(struct source *source, uint32_t tid, const struct checkpoint *total)
{
	struct fact fact;

	if (!total->at_ns)
		return;
	fact_init(&fact, FACT_SCHEDSTAT, source->now_ns);
	fact.schedstat = (struct schedstat_fact){ tid, *total };
	source_emit(source, &fact);
}

static void emit_schedstat(struct source *source, const struct stalled_thread *stalled,
			   const struct thread_result *result)
{
	const struct schedstat_slot *schedstat =
		&source->probes.schedstats[result->schedstat % MAX_SCHEDSTATS];

	if (!result->schedstat || !source->probes.status[PROBE_SCHEDULER].attached)
		return;
	/* From the oldest on; the very oldest is skipped, as it may be overwritten just now. */
	for (uint32_t i = 1, next = schedstat->next_checkpoint;
	     stalled->needs_past && i < SCHEDSTAT_CHECKPOINTS; i++)
		emit_total(source, stalled->tid,
			   &schedstat->checkpoints[(next + i) % SCHEDSTAT_CHECKPOINTS]);
	emit_total(source, stalled->tid, &result->total);
}

static void sample_chain(struct chains *chains, struct source *source,
			 const struct stalled_thread *stalled)
{
	struct chain_walk walk = { .stall_ns = stalled->start_ns };
	struct thread_result result;
	uint32_t tid = stalled->tid;
	struct process app;

	if (!inspect_thread(source, tid, INSPECT_WATCH, &result))
		return;
	emit_schedstat(source, stalled, &result);
	if (source->probes.status[PROBE_BINDER].attached &&
	    chains->servers[result.pid % RECENT_SLOTS].at_ns + LOAD_VALID_NS < source->now_ns &&
	    first_visit(chains->apps, result.pid, source->now_ns, LOAD_VALID_NS)) {
		name_process(source, result.pid, result.process, &app);
		emit_binder_load(source, &app, NULL);
	}
	while (walk.length < MAX_CHAIN && first_visit(chains->threads, tid, source->now_ns, 0)) {
		walk.tids[walk.length] = tid;
		walk.pids[walk.length++] = result.pid;
		tid = emit_thread(chains, source, &walk, &result);
		if (!tid || !inspect_thread(source, tid, 0, &result))
			break;
	}
}

void sample_chains(struct chains *chains, struct source *source,
		   const struct stalled_thread *stalled, size_t count)
{
	struct fact fact;

	source->probes.bpf->bss->following = count > 0;
	stop_counting_unseen(&chains->counted, source, !count);
	next_threads_begin_pass(chains->next, count ? source->now_ns : NEVER);
	for (size_t i = 0; i < count; i++)
		sample_chain(chains, source, &stalled[i]);
	fact_init(&fact, FACT_SAMPLED, source->now_ns);
	source_emit(source, &fact);
}

struct clocks_request {
	struct cpu_clocks *clocks;
	bool on;
};

static bool switch_clocks(void *data)
{
	const struct clocks_request *request = data;

	cpu_clocks_switch(request->clocks, request->on);
	return true;
}

void chains_switch_probes(struct chains *chains, struct source *source, bool urgent)
{
	struct clocks_request request = { source->probes.cpu_clocks, urgent };

	if (urgent != chains->sampling || chains->switch_pending)
		chains->switch_pending =
			!proc_read(OWNER_CPU_CLOCKS, switch_clocks, &request, sizeof(request));
	chains->sampling = urgent;
}

static void name_thread(struct source *source, const struct thread_record *record,
			struct thread *thread)
{
	name_process(source, record->head.pid, 0, &thread->process);
	COPY_TEXT(thread->name, record->comm);
	thread->tid = record->head.tid;
}

void handle_cpu_sample(struct source *source, const struct thread_record *record)
{
	struct fact fact;

	fact_init(&fact, FACT_CPU, record->head.ts_ns);
	name_thread(source, record, &fact.cpu.thread);
	fact.cpu.cpu = record->cpu;
	fact.cpu.ran_ns = CPU_SAMPLE_NS;
	source_emit(source, &fact);
}

void handle_wake(struct chains *chains, struct source *source, const struct thread_record *record)
{
	struct fact fact;

	fact_init(&fact, FACT_WAKE, record->head.ts_ns);
	if (record->head.type == RECORD_WAKE)
		name_thread(source, record, &fact.wake.waker);
	fact.wake.woken_tid = record->woken_tid;
	note_wake(chains->next, source, record->head.ts_ns, &fact.wake);
	keep_private(source, &fact.wake.detail);
	source_emit(source, &fact);
}
