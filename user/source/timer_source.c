// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/timer_source.h"

#include <stdlib.h>
#include <string.h>

#include "anrsnoop.skel.h"
#include "source/app_limits.h"
#include "source/debuggers.h"
#include "source/logd_source.h"
#include "source/names.h"
#include "timers/device_codes.h"
#include "timers/pairing.h"
#include "timers/provider_calls.h"
#include "util/job.h"

/* Our side of the kernel's struct timer_account. */
struct account_seen {
	uint32_t received;
	uint32_t lost;
};

struct timer_source {
	struct plugin plugin;
	struct source *source;
	struct method_names names;
	struct dispatcher_state *dispatcher;

	struct debuggers *debuggers;

	struct timers timers;
	bool told_of_holding[KIND_COUNT];
	struct provider_calls provider_calls;
	struct job *app_limits;
	struct account_seen accounts_seen[MAX_PROCESSES];

	bool following_log;
	struct logd_source log;
};

static struct timer_source *timer_source_of(struct plugin *plugin)
{
	return CONTAINER_OF(plugin, struct timer_source, plugin);
}

/* What a child of the zygote is called until it has been bound to its app. */
static bool is_unnamed(const char *name)
{
	return !name[0] || name[0] == '<' || !strncmp(name, "zygote", 6) ||
	       !strncmp(name, "usap", 4);
}

static void describe(struct timer_source *self, const struct app *app, const struct wait *wait,
		     struct wait *emitted)
{
	*emitted = *wait;
	if (app->pid)
		name_process(self->source, app->pid, app->slot, &emitted->process);
	else
		emitted->process = self->log.focus.process;
	if (app->logged_name[0] && is_unnamed(emitted->process.name))
		COPY_TEXT(emitted->process.name, app->logged_name);
	emitted->tid = emitted->process.pid;
}

static void emit_end(struct timers *timers, const struct app *app,
		     const struct running_timer *timer, const struct wait_end *end)
{
	struct timer_source *self = CONTAINER_OF(timers, struct timer_source, timers);
	struct fact fact;

	fact_init(&fact, FACT_DONE, MAX(self->source->now_ns, end->end_ns));
	describe(self, app, &timer->wait, &fact.wait);
	/* Its end must not bring the alarms that were held. */
	fact.wait.unreliable |= timer->awaits_thaw || timers_lack_proof(timers, timer);
	fact.end = *end;
	source_emit(self->source, &fact);
}

static void handle_losses(struct timer_source *self, uint32_t pid, uint32_t slot, uint32_t lost)
{
	struct account_seen *seen = &self->accounts_seen[slot];
	struct app *app = timers_find_app(&self->timers, pid);

	if ((int32_t)(lost - seen->lost) <= 0)
		return;
	seen->lost = lost;
	if (app)
		pair_unseen_call(app);
}

static void handle_record(struct plugin *plugin, struct source *source, const struct record *head,
			  size_t size)
{
	const struct timer_call_record *record = (const struct timer_call_record *)head;
	struct timer_source *self = timer_source_of(plugin);

	(void)source;
	if (head->type != RECORD_TIMER_CALL)
		return;
	self->accounts_seen[head->process].received++;
	handle_losses(self, head->pid, head->process, record->lost);
	/* Android checks the permission out of our sight, so an app's report is not believed. */
	if (pair_call(&self->timers, record, size) == APP_NOT_RESPONDING_VIA_PROVIDER &&
	    record->uid < FIRST_APP_UID)
		provider_calls_expire(&self->provider_calls, &self->timers, head->pid, head->ts_ns);
}

/* Returns false while some of the app's calls still lie in the ring. */
static bool settle_account(struct timer_source *self, const struct app *app)
{
	const struct timer_account *account =
		&TIMER_STATE(self->source->probes.bpf->bss->timer_state)->accounts[app->slot];
	uint32_t lost = SHARED(account->lost);

	if (SHARED(account->calls) != lost + self->accounts_seen[app->slot].received)
		return false;
	handle_losses(self, app->pid, app->slot, lost);
	return true;
}

static bool is_held(struct timer_source *self, const struct running_timer *timer)
{
	enum wait_kind kind = timer->row->kind;
	uint64_t half_ns = wait_limit_ns(self->timers.rules, &timer->wait) / 2;

	if (!timers_lack_proof(&self->timers, timer))
		return timer->awaits_thaw;
	if (!self->told_of_holding[kind] && self->source->now_ns > timer->wait.start_ns + half_ns) {
		self->told_of_holding[kind] = true;
		log_notice("the %s alarms are held until such a timer is seen to end (begun: %lu; "
			   "ended: none): if that stays so, report it with " DEVICE_REPORT_COMMAND,
			   kind_name(kind), self->timers.pairings[kind].started);
	}
	return true;
}

static void sweep_app(struct timer_source *self, struct app *app, bool log_is_current)
{
	struct source *source = self->source;
	const struct process_slot *slot = &source->probes.processes[app->slot];
	uint64_t exit_ns = SHARED(slot->exit_ns);
	bool settled = app->pid ? settle_account(self, app) : log_is_current;
	struct fact fact;

	if (app->pid && (slot->pid != app->pid || (exit_ns && settled))) {
		timers_remove_app(&self->timers, app, slot->pid == app->pid ? exit_ns : 0);
		return;
	}
	timers_review(&self->timers, app, source->now_ns);
	for (const struct running_timer *timer = app->timers; timer; timer = timer->next) {
		if (!source_is_slow(source, timer->wait.start_ns))
			continue;
		fact_init(&fact, FACT_OPEN, source->now_ns);
		describe(self, app, &timer->wait, &fact.wait);
		fact.wait.unreliable |= is_held(self, timer) || !settled;
		source_emit(source, &fact);
	}
}

/* A pass for an alarm does not name the younger calls, so look for ourselves. */
static bool is_still_calling(const struct source *source, uint32_t tid, uint64_t start_ns)
{
	uint32_t slot = probes_use_map(source->probes.bpf, FIND_THREAD, tid);
	const struct thread_slot *thread = &source->probes.threads[slot % MAX_THREADS];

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
			source_emit(source, &fact);
	}
}

static void sweep(struct plugin *plugin, struct source *source)
{
	struct timer_source *self = timer_source_of(plugin);
	bool log_is_current = self->following_log && logd_source_sweep(&self->log);
	struct app *app, *next;

	debuggers_sweep(self->debuggers);
	if (!self->timers.enabled)
		return;
	app_limits_gather(self->app_limits, source, &self->timers);
	HASH_ITER(hh, self->timers.apps, app, next) {
		sweep_app(self, app, log_is_current);
	}
	sweep_provider_calls(&self->provider_calls, source);
	emit_loss(source, "timer_call", self->timers.dropped);
	self->timers.dropped = 0;
}

static void add_probe_name(struct ready_fact *ready, const char *name)
{
	size_t length = strlen(ready->probes);

	copy_text(ready->probes + length, sizeof(ready->probes) - length, name);
}

static void annotate(struct plugin *plugin, struct source *source, struct fact *fact)
{
	/* No timer of Android's can be told from a wait whose start was not seen. */
	bool is_wait =
		(fact->type == FACT_OPEN || fact->type == FACT_DONE) && !fact->wait.adopted_ns;
	struct timer_source *self = timer_source_of(plugin);

	(void)source;
	if (is_wait && fact->wait.key.kind == KIND_INPUT)
		dispatcher_state_annotate(self->dispatcher, fact);
	if (is_wait && self->timers.rules->android &&
	    wait_consequence(self->timers.rules, &fact->wait) == CONSEQUENCE_ANR)
		debuggers_annotate(self->debuggers, fact);
	if (is_wait && fact->wait.key.kind == KIND_BINDER && self->timers.enabled)
		provider_calls_note(&self->provider_calls, &self->timers, fact);
	if (fact->type == FACT_COUNT && fact->count.kind == KIND_INPUT)
		self->log.focus.input_moved_ns = fact->ts_ns;
	if (fact->type == FACT_READY && self->timers.enabled)
		add_probe_name(&fact->ready, " timers");
	if (fact->type == FACT_READY && self->following_log)
		add_probe_name(&fact->ready, " logd kills");
}

static void name_method(struct plugin *plugin, struct call *call)
{
	const char *name =
		method_name_of(&timer_source_of(plugin)->names, call->interface, call->code);

	if (name)
		COPY_TEXT(call->method, name);
}

static void close_names(struct plugin *plugin)
{
	method_names_free(&timer_source_of(plugin)->names);
	free(timer_source_of(plugin));
}

static void close_plugin(struct plugin *plugin)
{
	struct timer_source *self = timer_source_of(plugin);

	logd_source_close(&self->log);
	job_free(self->app_limits);
	debuggers_free(self->debuggers);
	dispatcher_state_free(self->dispatcher);
	timers_free(&self->timers);
	close_names(plugin);
}

static void start_timing(struct timer_source *self)
{
	self->timers.enabled = true;
	self->timers.codes = codes_from_names(&self->names);
	self->timers.delays_unknown = !self->source->probes.settings.verdicts;
	self->app_limits = app_limits_new();
	fill_timer_filter(&self->timers.codes,
			  &TIMER_STATE(self->source->probes.bpf->bss->timer_state)->filter);
}

/* So far, a plugin that only names methods. */
static struct timer_source *load_names(const struct rules *rules, const char *framework)
{
	struct method_names names = { 0 };
	struct problem problem;
	enum code_origin origin = load_device_codes(rules, framework, &names, &problem);
	struct timer_source *self;

	if (origin == CODES_REFUSED) {
		log_problem(&problem);
		return NULL;
	}
	if (origin == CODES_BUILT_IN || origin == CODES_INCOMPLETE)
		log_notice("%s (%s): %s", problem.what, problem.cause, problem.fix);

	self = allocate(sizeof(*self));
	self->plugin = (struct plugin){ .name_method = name_method, .close = close_names };
	self->names = names;
	self->timers.codes_built_in = origin == CODES_BUILT_IN;
	return self;
}

struct plugin *method_source_open(const struct rules *rules, const char *framework)
{
	struct timer_source *self = load_names(rules, framework);

	return self ? &self->plugin : NULL;
}

struct plugin *timer_source_open(struct source *source, struct loop *loop,
				 const struct rules *rules, const char *framework)
{
	struct timer_source *self = load_names(rules, framework);
	struct problem problem;

	if (!self)
		return NULL;
	self->plugin.sweep = sweep;
	self->plugin.record = handle_record;
	self->plugin.annotate = annotate;
	self->plugin.close = close_plugin;
	self->source = source;
	self->debuggers = debuggers_new();
	self->timers.rules = rules;
	self->timers.ended = emit_end;
	if (!rules->android)
		log_notice("unknown Android release: its other timers are off; see --android");
	else if (rules->android < FIRST_TIMED_RELEASE)
		log_notice("the other timers are off: they need Android 11 or later");
	else if (source->probes.status[PROBE_BINDER].attached)
		start_timing(self);

	/* Android 10 numbers its channels by their place in a list, and not by descriptor. */
	if (rules->android != FIRST_RELEASE)
		self->dispatcher = dispatcher_state_new(source, rules);
	/* After the filter is set: a process that the log names must be seen to attach. */
	self->following_log = !logd_source_open(&self->log, source, loop, &self->timers,
						self->dispatcher, &problem);
	if (!self->following_log && rules->android)
		log_notice("%s (%s)", problem.what, problem.cause);
	return &self->plugin;
}
