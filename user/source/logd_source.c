// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/logd_source.h"

#include "anrsnoop.skel.h"
#include "source/names.h"
#include "timers/pairing.h"

static void emit_anr(struct logd_source *log, const struct log_entry *entry, uint64_t ts_ns)
{
	struct fact fact;

	fact_init(&fact, entry->event == LOG_UNRESPONSIVE ? FACT_UNRESPONSIVE : FACT_ANR,
		  MAX(ts_ns, log->source->now_ns));
	fact.anr.process.uid = UNKNOWN_UID;
	if (entry->pid)
		name_process(log->source, entry->pid, 0, &fact.anr.process);
	COPY_TEXT(fact.anr.process.name, entry->process);
	COPY_TEXT(fact.anr.reason, entry->reason);
	fact.anr.logged_ns = ts_ns;
	fact.anr.kind = entry->kind;
	fact.anr.killed = entry->event == LOG_KILL;
	source_emit(log->source, &fact);
}

static void handle_process_start(struct logd_source *log, const struct log_entry *entry,
				 uint64_t ts_ns)
{
	const struct probes_bpf *bpf = log->source->probes.bpf;
	const struct thread_result *result = &bpf->bss->thread_result;
	struct app *app;

	/* It needs a slot, or its death would go unseen. */
	if (!probes_run(bpf->progs.inspect_thread, entry->pid, INSPECT_WATCH, 0) ||
	    result->pid != entry->pid || !result->process)
		return;
	app = timers_app(log->timers, entry->pid, result->process);
	COPY_TEXT(app->logged_name, entry->process);
	pair_process_start(log->timers, app, ts_ns, entry->component, entry->for_provider);
}

static void handle_log_entry(struct logd *logd, const struct log_entry *entry, uint64_t ts_ns)
{
	struct logd_source *log = CONTAINER_OF(logd, struct logd_source, logd);

	sleep_interrupt(&log->source->sleep);
	if (entry->event == LOG_ANR || entry->event == LOG_KILL || entry->event == LOG_UNRESPONSIVE)
		emit_anr(log, entry, ts_ns);
	else if (!log->timers->enabled)
		return;
	else if (entry->event == LOG_PROCESS_START)
		handle_process_start(log, entry, ts_ns);
	else
		focus_wait_handle_entry(&log->focus, entry, ts_ns);
}

static void handle_gap(struct logd *logd)
{
	struct logd_source *log = CONTAINER_OF(logd, struct logd_source, logd);

	log->gaps++;
	sleep_interrupt(&log->source->sleep);
}

bool logd_source_sweep(struct logd_source *log)
{
	bool current = logd_catch_up(&log->logd, log->source->now_ns);

	focus_wait_sweep(&log->focus, log->gaps);
	emit_loss(log->source, "android_log", log->gaps);
	log->gaps = 0;
	/* What is logged until we have connected again is lost. */
	if (!current)
		sleep_interrupt(&log->source->sleep);
	return current;
}

int logd_source_open(struct logd_source *log, struct source *source, struct loop *loop,
		     struct timers *timers, struct dispatcher_state *dispatcher,
		     struct problem *problem)
{
	*log = (struct logd_source){
		.logd = { .loop = loop, .handle = handle_log_entry, .gap = handle_gap },
		.source = source,
		.timers = timers,
		.focus = { .source = source, .timers = timers, .dispatcher = dispatcher }
	};
	return logd_open(&log->logd, problem);
}

void logd_source_close(struct logd_source *log)
{
	logd_close(&log->logd);
}
