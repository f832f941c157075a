// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/chains.h"

#include "anrsnoop.skel.h"
#include "source/binder_load.h"
#include "source/lock_owner.h"
#include "source/names.h"
#include "source/proc_read.h"
#include "source/wchan.h"
#include "util/system.h"

/* Attaching again right after a detach would wait for the kernel's RCU. */
#define KEEP_WAKERS_NS (5 * SECOND)
#define LOAD_VALID_NS (500 * MS)
#define RECENT_SLOTS 1024

struct visit {
	uint32_t id;
	uint64_t at_ns;
};

/* What a thread's kernel stack said, which holds until the thread runs again. */
struct cached_wchan {
	uint32_t tid;
	uint32_t state;
	uint64_t sum_exec_ns;
};

struct chains {
	/* By id % RECENT_SLOTS: a collision only costs a second read. */
	struct visit threads[RECENT_SLOTS];
	struct visit servers[RECENT_SLOTS];
	struct visit apps[RECENT_SLOTS];
	struct cached_wchan wchans[RECENT_SLOTS];
	uint64_t wakers_until_ns;
	bool sampling;
};

struct chains *chains_new(void)
{
	return allocate(sizeof(struct chains));
}

void chains_free(struct chains *chains)
{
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

static bool inspect(const struct source *source, uint32_t tid, enum inspect_flags flags,
		    struct thread_result *result)
{
	if (!probes_run(source->probes.bpf->progs.inspect_thread, tid, flags, 0))
		return false;
	*result = source->probes.bpf->bss->thread_result;
	return true;
}

static uint32_t lock_owner(const struct source *source, uint32_t tid,
			   const struct thread_result *waiter)
{
	struct thread_result owner;
	uint32_t words[2], candidate;

	if (!proc_read_words(waiter->pid, waiter->futex_address, words))
		return 0;
	candidate = lock_owner_candidate(waiter->futex_op, words, waiter->compat);
	if (!candidate || candidate == tid || !inspect(source, candidate, 0, &owner))
		return 0;
	return owner.pid == waiter->pid ? candidate : 0;
}

/* A server that cannot run at all takes no call, however many threads it has. */
static bool is_halted(const struct source *source, uint32_t pid)
{
	struct thread_result server;

	return inspect(source, pid, 0, &server) &&
	       (server.state == STATE_FROZEN || server.state == STATE_STOPPED);
}

/*
 * Without the driver's structs, the server's threads tell why a call is not taken: one that was
 * woken inside the driver is about to take it, and one that waits there for work still could.
 */
static void search_pool(const struct source *source, struct thread_result *call)
{
	struct thread_result thread;
	char path[32];
	DIR *threads;

	(void)snprintf(path, sizeof(path), "/proc/%u/task", call->peer_pid);
	threads = opendir(path);
	if (!threads)
		return;
	call->pool_busy = true;
	for (long tid; !call->peer_tid && (tid = next_numbered_entry(threads)) >= 0;) {
		if (!inspect(source, tid, 0, &thread) || !thread.in_binder)
			continue;
		if (thread.state == STATE_RUNNABLE)
			call->peer_tid = tid;
		else if (thread.state == STATE_BINDER && !thread.peer_pid)
			call->pool_busy = false;
	}
	closedir(threads);
}

static void follow_call(struct chains *chains, struct source *source,
			const struct thread_result *seen, struct thread_view *view)
{
	struct thread_result call = *seen;

	if (!call.peer_tid && !source->probes.settings.binder_types)
		search_pool(source, &call);
	name_process(source, call.peer_pid, 0, &view->peer);
	name_call(source, call.interface_id, call.code, &view->call);
	view->next_tid = call.peer_tid;
	if (!view->next_tid && is_halted(source, call.peer_pid))
		view->next_tid = call.peer_pid;
	view->pool_busy = call.pool_busy && !view->next_tid;
	if (first_visit(chains->servers, call.peer_pid, source->now_ns, LOAD_VALID_NS))
		emit_binder_load(source, &view->peer, true, call.peer_binder_proc);
}

static void follow_lock(struct chains *chains, struct source *source,
			const struct thread_result *result, struct thread_view *view)
{
	uint32_t tid = view->thread.tid;

	view->next_tid = lock_owner(source, tid, result);
	if (view->next_tid)
		return;
	source->probes.bpf->bss->awaited[tid % AWAITED_THREADS] = tid;
	chains->wakers_until_ns = source->now_ns + KEEP_WAKERS_NS;
}

static enum thread_state state_of(struct chains *chains, uint32_t tid,
				  const struct thread_result *result)
{
	struct cached_wchan *wchan = &chains->wchans[tid % RECENT_SLOTS];
	char stack[PROC_STACK_BYTES];

	if (result->crashed_tid)
		return STATE_CRASH;
	if (!wchan_matters(result->state))
		return result->state;
	if (wchan->tid != tid || wchan->sum_exec_ns != result->sum_exec_ns) {
		if (!proc_read_kernel_stack(result->pid, tid, stack, sizeof(stack)))
			return result->state;
		*wchan = (struct cached_wchan){ tid, state_at_wchan(result->state, stack),
						result->sum_exec_ns };
	}
	return wchan->state;
}

/* Returns the thread that this one waits on, or 0. */
static uint32_t emit_thread(struct chains *chains, struct source *source, uint32_t tid,
			    const struct thread_result *result)
{
	struct fact fact;
	struct thread_view *view = &fact.thread.view;

	fact_init(&fact, FACT_THREAD, source->now_ns);
	name_process(source, result->pid, result->process, &view->thread.process);
	COPY_TEXT(view->thread.name, result->comm);
	view->thread.tid = tid;
	view->crashed_tid = result->crashed_tid;
	view->state = state_of(chains, tid, result);
	if (view->state == STATE_BINDER && result->peer_pid)
		follow_call(chains, source, result, view);
	else if (view->state == STATE_LOCK)
		follow_lock(chains, source, result, view);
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
	struct thread_result result;
	uint32_t tid = stalled->tid;
	struct process app;

	if (!inspect(source, tid, INSPECT_WATCH, &result))
		return;
	emit_schedstat(source, stalled, &result);
	if (source->probes.status[PROBE_BINDER].attached &&
	    chains->servers[result.pid % RECENT_SLOTS].at_ns + LOAD_VALID_NS < source->now_ns &&
	    first_visit(chains->apps, result.pid, source->now_ns, LOAD_VALID_NS)) {
		name_process(source, result.pid, result.process, &app);
		emit_binder_load(source, &app, false, 0);
	}
	for (int depth = 0;
	     depth < MAX_CHAIN && first_visit(chains->threads, tid, source->now_ns, 0); depth++) {
		tid = emit_thread(chains, source, tid, &result);
		if (!tid || !inspect(source, tid, 0, &result))
			break;
	}
}

void sample_chains(struct chains *chains, struct source *source,
		   const struct stalled_thread *stalled, size_t count)
{
	struct fact fact;

	for (size_t i = 0; i < count; i++)
		sample_chain(chains, source, &stalled[i]);
	fact_init(&fact, FACT_SAMPLED, source->now_ns);
	source_emit(source, &fact);
}

void chains_switch_probes(struct chains *chains, struct source *source, bool urgent)
{
	if (urgent != chains->sampling)
		cpu_clocks_switch(&source->probes.cpu_clocks, urgent);
	chains->sampling = urgent;
	probes_trace_wakers(&source->probes, source->now_ns < chains->wakers_until_ns);
}

void handle_thread_record(struct source *source, const struct thread_record *record)
{
	bool wake = record->head.type == RECORD_WAKE;
	struct thread *thread;
	struct fact fact;

	fact_init(&fact, wake ? FACT_WAKE : FACT_CPU, record->head.ts_ns);
	thread = wake ? &fact.wake.waker : &fact.cpu.thread;
	name_process(source, record->head.pid, 0, &thread->process);
	COPY_TEXT(thread->name, record->comm);
	thread->tid = record->head.tid;
	if (wake) {
		fact.wake.woken_tid = record->woken_tid;
	} else {
		fact.cpu.cpu = record->cpu;
		fact.cpu.ran_ns = CPU_SAMPLE_NS;
	}
	source_emit(source, &fact);
}
