// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "output/json_verdict.h"

#include <stdio.h>

#include "output/json_fields.h"
#include "output/json_writer.h"
#include "output/stack_format.h"
#include "output/verdict_format.h"

static void add_thread(struct buffer *out, const struct thread *thread)
{
	json_add_process(out, &thread->process);
	json_nonzero(out, "tid", thread->tid);
	json_string(out, "thread", thread->name);
}

static void add_breakdown(struct buffer *out, const struct verdict *verdict)
{
	json_open(out, "breakdown", '{');
	for (int part = 0; part < PART_COUNT; part++) {
		char key[24];

		(void)snprintf(key, sizeof(key), "%s_ns", part_name(part));
		json_number(out, key, verdict->part_ns[part]);
	}
	json_close(out, '}');
}

static const char *waits_on(const struct link *link)
{
	const struct thread_view *view = &link->view;

	if (view->state == STATE_BINDER || view->state == STATE_LOCK)
		return state_name(view->state);
	return view->next_tid || view->peer.pid ? object_name(view->detail.object) : NULL;
}

static void add_detail(struct buffer *out, const struct thread_view *view)
{
	json_open(out, "detail", '{');
	json_string(out, "syscall", view->detail.syscall);
	json_string(out, "object", object_name(view->detail.object));
	json_string(out, "name", view->detail.name);
	json_nonzero(out, "peer_pid", view->peer.pid);
	json_string(out, "peer_process", view->peer.name);
	json_close(out, '}');
}

static void add_repeats(struct buffer *out, const struct link *link)
{
	if (!link->repeats.count) {
		json_null(out, "repeats");
		return;
	}
	json_open(out, "repeats", '{');
	json_string(out, "of", repeat_kind_name(link->repeat_kind));
	json_number(out, "count", link->repeats.count);
	json_number(out, "longest_ns", link->repeats.longest_ns);
	json_number(out, "total_ns", link->repeats.total_ns);
	json_number(out, "window_ns", link->window_ns);
	json_close(out, '}');
}

static void add_scheduling(struct buffer *out, const struct scheduling *scheduling)
{
	if (!scheduling->nice_priority) {
		json_null(out, "scheduling");
		return;
	}
	json_open(out, "scheduling", '{');
	json_signed(out, "nice", (int64_t)scheduling->nice_priority - DEFAULT_PRIORITY);
	json_nonzero(out, "realtime_priority",
		     saturating_sub(FIRST_FAIR_PRIORITY - 1, scheduling->priority));
	json_string(out, "cgroup", scheduling->cgroup);
	json_nonzero(out, "quota_ns", scheduling->quota_ns);
	json_nonzero(out, "period_ns", scheduling->period_ns);
	json_close(out, '}');
}

static void add_evidence(struct buffer *out, const struct link *link)
{
	json_string(out, "certainty", certainty_name(link->basis));
	json_string(out, "basis", basis_name(link->basis));
	json_string(out, "why", basis_text(link->basis));
	add_detail(out, &link->view);
	add_repeats(out, link);
	add_scheduling(out, &link->view.scheduling);
}

static void add_chain(struct buffer *out, const struct line *line)
{
	const struct verdict *verdict = line->verdict;

	json_open(out, "chain", '[');
	for (uint32_t i = 0; i < verdict->length; i++) {
		const struct thread_view *view = &verdict->chain[i].view;

		json_open(out, NULL, '{');
		add_thread(out, &view->thread);
		json_string(out, "state", state_name(view->state));
		json_string(out, "waits_on", waits_on(&verdict->chain[i]));
		if (view->state == STATE_BINDER)
			json_add_call(out, view->peer.pid ? &view->call : NULL);
		json_bool(out, "inferred", verdict->chain[i].inferred);
		if (verdict->detailed)
			add_evidence(out, &verdict->chain[i]);
		json_add_stacks(out, line, i);
		json_close(out, '}');
	}
	json_close(out, ']');
	json_number(out, "cycle_start",
		    verdict->cycle_start < 0 ? UNKNOWN_COUNT : (uint64_t)verdict->cycle_start);
}

static void add_cpu_users(struct buffer *out, const char *key, const struct cpu_user *users,
			  bool threads)
{
	json_open(out, key, '[');
	for (int i = 0; i < MAX_LISTED && users[i].thread.tid; i++) {
		json_open(out, NULL, '{');
		if (threads)
			add_thread(out, &users[i].thread);
		else
			json_add_process(out, &users[i].thread.process);
		json_number(out, "cpu_ns", users[i].cpu_ns);
		json_close(out, '}');
	}
	json_close(out, ']');
}

static void add_callers(struct buffer *out, const char *key, const struct caller *callers,
			bool with_calls)
{
	json_open(out, key, '[');
	for (int i = 0; i < MAX_LISTED && callers[i].calls; i++) {
		json_open(out, NULL, '{');
		json_add_process(out, &callers[i].process);
		if (with_calls) {
			json_add_call(out, callers[i].oneway ? NULL : &callers[i].call);
			json_bool(out, "oneway", callers[i].oneway);
		}
		json_number(out, "calls", callers[i].calls);
		json_close(out, '}');
	}
	json_close(out, ']');
}

static void add_binder_load(struct buffer *out, const struct verdict *verdict)
{
	if (verdict->cause == CAUSE_BINDER_POOL) {
		json_open(out, "pool", '{');
		add_callers(out, "callers", verdict->pool, true);
		json_close(out, '}');
	} else {
		json_null(out, "pool");
	}
	if (verdict->oneway.process.pid) {
		json_open(out, "oneway", '{');
		json_add_process(out, &verdict->oneway.process);
		json_number(out, "queued", verdict->oneway.oneway_queued);
		json_bool(out, "buffer_full", verdict->oneway.buffer_full);
		add_callers(out, "senders", verdict->oneway.senders, false);
		json_close(out, '}');
	} else {
		json_null(out, "oneway");
	}
}

static void add_device(struct buffer *out, const struct verdict *verdict)
{
	json_open(out, "device", '{');
	json_number(out, "window_ns", verdict->device_window_ns);
	add_cpu_users(out, "top_cpu", verdict->top_cpu, false);
	json_number(out, "iowait_ns", verdict->device[DEVICE_IOWAIT_NS]);
	json_number(out, "major_faults", verdict->device[DEVICE_MAJOR_FAULTS]);
	json_open(out, "pressure", '{');
	json_number(out, "cpu_some_ns", verdict->device[DEVICE_CPU_SOME_NS]);
	json_number(out, "memory_some_ns", verdict->device[DEVICE_MEMORY_SOME_NS]);
	json_number(out, "memory_full_ns", verdict->device[DEVICE_MEMORY_FULL_NS]);
	json_number(out, "io_some_ns", verdict->device[DEVICE_IO_SOME_NS]);
	json_number(out, "io_full_ns", verdict->device[DEVICE_IO_FULL_NS]);
	json_close(out, '}');
	json_close(out, '}');
}

void json_add_verdict(struct buffer *out, const struct line *line)
{
	const struct verdict *verdict = line->verdict;

	json_string(out, "cause", cause_name(verdict->cause));
	json_open(out, "culprit", '{');
	add_thread(out, &verdict->culprit);
	json_close(out, '}');
	if (verdict->detailed) {
		json_string(out, "certainty",
			    verdict->culprit.process.pid ? certainty_name(weakest_basis(verdict))
							 : NULL);
		json_bool(out, "starting", verdict->starting);
		json_bool(out, "priority_inversion", verdict->priority_inversion);
	}
	if (verdict->detailed && line->end)
		json_string(out, "guess", guess_outcome_name(verdict->guess));
	add_breakdown(out, verdict);
	add_chain(out, line);
	add_cpu_users(out, "suspects", verdict->suspects, true);
	add_binder_load(out, verdict);
	add_device(out, verdict);
}
