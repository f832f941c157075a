// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Feeds the timers with the probes' records, and tells their waits as facts. */

#include "source/timer_source.h"

#include <bpf/bpf.h>
#include <stdlib.h>
#include <string.h>

#include "anrsnoop.skel.h"
#include "source/app_limits.h"
#include "source/counters.h"
#include "source/names.h"
#include "source/window_titles.h"
#include "timers/pairing.h"
#include "util/job.h"

static struct android *android_of(struct plugin *plugin)
{
	return CONTAINER_OF(plugin, struct android, plugin);
}

static void describe(struct android *android, const struct app *app, const struct wait *wait,
		     struct wait *told)
{
	*told = *wait;
	if (app->pid)
		name_process(android->source, app->pid, app->slot, &told->process);
	else
		told->process = android->unfocused;
	told->tid = told->process.pid;
}

static void tell_end(struct timers *timers, const struct app *app, const struct wait *wait,
		     const struct wait_end *end)
{
	struct android *android = CONTAINER_OF(timers, struct android, timers);
	struct fact fact;

	fact_init(&fact, FACT_DONE, MAX(android->source->now_ns, end->end_ns));
	describe(android, app, wait, &fact.wait);
	fact.end = *end;
	source_tell(android->source, &fact);
}

static void take_losses(struct android *android, uint32_t pid, uint32_t slot, uint32_t lost)
{
	struct tally *tally = &android->tallies[slot];
	struct app *app = timers_find_app(&android->timers, pid);

	if ((int32_t)(lost - tally->lost) <= 0)
		return;
	tally->lost = lost;
	if (app)
		pair_unseen_call(app);
}

static void take_record(struct plugin *plugin, struct source *source, const struct record *head,
			size_t size)
{
	const struct timer_call_record *record = (const struct timer_call_record *)head;
	struct android *android = android_of(plugin);

	(void)source;
	if (head->type != RECORD_TIMER_CALL)
		return;
	android->tallies[head->process].received++;
	take_losses(android, head->pid, head->process, record->lost);
	/* Android checks the permission out of our sight, so an app's report is not believed. */
	if (pair_call(&android->timers, record, size) == APP_NOT_RESPONDING_VIA_PROVIDER &&
	    record->uid < FIRST_APP_UID)
		provider_calls_expire(&android->provider_calls, &android->timers, head->pid,
				      head->ts_ns);
}

/* Returns false while some of the app's calls still lie in the ring. */
static bool settle_account(struct android *android, const struct app *app)
{
	const struct timer_account *account =
		&TIMER_STATE(android->source->probes.bpf->bss->timer_state)->accounts[app->slot];
	uint32_t lost = SHARED(account->lost);

	if (SHARED(account->calls) != lost + android->tallies[app->slot].received)
		return false;
	take_losses(android, app->pid, app->slot, lost);
	return true;
}

static void sweep_app(struct android *android, struct app *app, bool log_is_current)
{
	struct source *source = android->source;
	const struct process_slot *slot = &source->probes.processes[app->slot];
	uint64_t exit_ns = SHARED(slot->exit_ns);
	bool settled = app->pid ? settle_account(android, app) : log_is_current;
	struct fact fact;

	if (app->pid && (slot->pid != app->pid || (exit_ns && settled))) {
		timers_remove_app(&android->timers, app, slot->pid == app->pid ? exit_ns : 0);
		return;
	}
	timers_review(&android->timers, app, source->now_ns);
	for (const struct running_timer *timer = app->timers; timer; timer = timer->next) {
		if (!source_is_slow(source, timer->wait.start_ns))
			continue;
		fact_init(&fact, FACT_OPEN, source->now_ns);
		describe(android, app, &timer->wait, &fact.wait);
		fact.wait.doubtful |= !settled;
		source_tell(source, &fact);
	}
}

/* A pass for an alarm does not name the younger calls, so look for ourselves. */
static bool is_still_calling(const struct source *source, uint32_t tid, uint64_t start_ns)
{
	const struct thread_slot *thread;
	uint32_t slot = 0;

	bpf_map_lookup_elem(bpf_map__fd(source->probes.bpf->maps.thread_by_tid), &tid, &slot);
	thread = &source->probes.threads[slot % MAX_THREADS];
	for (uint32_t i = 0; i < MAX_CALL_DEPTH && i < SHARED(thread->depth); i++) {
		if (SHARED(thread->calls[i].start_ns) == start_ns)
			return true;
	}
	return false;
}

static void sweep_provider_calls(struct provider_calls *calls, struct source *source)
{
	for (struct provider_call *call = calls->calls; call < calls->calls + MAX_PROVIDER_CALLS;
	     call++) {
		struct fact fact;

		if (!call->client_pid)
			continue;
		if (is_still_calling(source, call->wait.key.owner, call->wait.start_ns))
			call->seen_ns = source->now_ns;
		if (provider_call_fact(call, source->now_ns, &fact))
			source_tell(source, &fact);
	}
}

static void sweep(struct plugin *plugin, struct source *source)
{
	struct android *android = android_of(plugin);
	bool log_is_current = android->following_log && follow_log(android);
	struct app *app, *next;

	if (!android->timing)
		return;
	limit_evidence_gather(android->limit_evidence, source, &android->timers);
	HASH_ITER(hh, android->timers.apps, app, next) {
		sweep_app(android, app, log_is_current);
	}
	sweep_provider_calls(&android->provider_calls, source);
	tell_loss(source, "timer_call", android->timers.dropped);
	android->timers.dropped = 0;
}

static void add_probe_name(struct ready_fact *ready, const char *name)
{
	size_t length = strlen(ready->probes);

	copy_text(ready->probes + length, sizeof(ready->probes) - length, name);
}

static void annotate(struct plugin *plugin, struct source *source, struct fact *fact)
{
	bool is_wait = fact->type == FACT_OPEN || fact->type == FACT_DONE;
	struct android *android = android_of(plugin);

	if (is_wait && fact->wait.key.kind == KIND_INPUT && android->windows)
		windows_annotate(android->windows, fact, source->probes.bpf->bss->dispatcher_pid);
	if (is_wait && fact->wait.key.kind == KIND_BINDER && android->timing)
		provider_calls_note(&android->provider_calls, &android->timers, fact);
	if (fact->type == FACT_COUNT && fact->count.kind == KIND_INPUT)
		android->input_moved_ns = fact->ts_ns;
	if (fact->type == FACT_READY && android->timing)
		add_probe_name(&fact->ready, " timers");
	if (fact->type == FACT_READY && android->following_log)
		add_probe_name(&fact->ready, " logd");
}

static void name_method(struct plugin *plugin, struct call *call)
{
	const char *name = method_name_of(&android_of(plugin)->names, call->interface, call->code);

	if (name)
		COPY_TEXT(call->method, name);
}

static void close_plugin(struct plugin *plugin)
{
	struct android *android = android_of(plugin);

	logd_close(&android->logd);
	errand_free(android->limit_evidence);
	windows_free(android->windows);
	timers_free(&android->timers);
	method_names_free(&android->names);
	free(android);
}

void android_plugin_init(struct android *android)
{
	android->plugin = (struct plugin){ .sweep = sweep,
					   .record = take_record,
					   .annotate = annotate,
					   .name_method = name_method,
					   .close = close_plugin };
	android->timers.ended = tell_end;
	android->logd = (struct logd){ .watcher.fd = -1, .take = take_log_entry };
}
