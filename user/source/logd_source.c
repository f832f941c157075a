// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/logd_source.h"

#include <string.h>

#include "anrsnoop.skel.h"
#include "source/names.h"
#include "timers/pairing.h"

#define FIRST_WITH_FOCUS_EVENTS 12
/* The window that lost focus may still be finishing its last events. */
#define LAST_EVENTS_NS (500 * MS)

static void emit_anr(struct logd_source *log, const struct log_entry *entry, uint64_t ts_ns)
{
	struct fact fact;

	fact_init(&fact, FACT_ANR, MAX(ts_ns, log->source->now_ns));
	name_process(log->source, entry->pid, 0, &fact.anr.process);
	COPY_TEXT(fact.anr.process.name, entry->process);
	COPY_TEXT(fact.anr.reason, entry->reason);
	fact.anr.logged_ns = ts_ns;
	fact.anr.kind = entry->kind;
	source_emit(log->source, &fact);
}

static void handle_process_start(struct logd_source *log, const struct log_entry *entry,
				 uint64_t ts_ns)
{
	const struct probes_bpf *bpf = log->source->probes.bpf;
	const struct thread_result *result = &bpf->bss->thread_result;

	/* It needs a slot, or its death would go unseen. */
	if (probes_run(bpf->progs.inspect_thread, entry->pid, INSPECT_WATCH, 0) &&
	    result->pid == entry->pid && result->process)
		pair_process_start(log->timers,
				   timers_app(log->timers, entry->pid, result->process), ts_ns,
				   entry->component, entry->for_provider);
}

static void focus_event(struct logd_source *log, enum timer_event_type type, uint64_t ts_ns)
{
	timers_handle_event(log->timers, timers_app(log->timers, 0, 0),
			    (struct timer_event){ .type = type, .ts_ns = ts_ns });
}

static struct running_timer *focus_timer(const struct logd_source *log)
{
	const struct app *device = timers_find_app(log->timers, 0);

	return device ? timers_find(device, FOCUS_AWAITED, ANY_SUBJECT) : NULL;
}

/* The log names only the package, and its process may be yet to start. */
static void find_unfocused_process(struct logd_source *log)
{
	const struct process_slot *slots = log->source->probes.processes;
	struct process *process = &log->unfocused;

	for (uint32_t i = 1; process->name[0] && i < MAX_PROCESSES && slots[i].used; i++) {
		if (slots[i].pid && !slots[i].exit_ns &&
		    slots[i].uid / UIDS_PER_USER == log->unfocused_user &&
		    !strncmp(slots[i].name, process->name, NAME_BYTES)) {
			process->pid = slots[i].pid;
			process->uid = slots[i].uid;
		}
	}
}

static void handle_no_focus(struct logd_source *log, const struct log_entry *entry, uint64_t ts_ns)
{
	const struct wait input = { .key.kind = KIND_INPUT };
	uint64_t default_ns = wait_limit_ns(log->timers->rules, &input);

	focus_event(log, FOCUS_MOVED, ts_ns);
	log->unfocused = (struct process){ .uid = UNKNOWN_UID };
	log->unfocused_user = entry->user;
	COPY_TEXT(log->unfocused.name, entry->process);
	find_unfocused_process(log);
	timers_handle_event(log->timers, timers_app(log->timers, 0, 0),
			    (struct timer_event){ .type = FOCUS_AWAITED,
						  .ts_ns = ts_ns,
						  .component = entry->component,
						  .limit_ns = entry->limit_ns ?: default_ns,
						  .limit_guessed = !entry->limit_ns });
}

static void handle_log_entry(struct logd *logd, const struct log_entry *entry, uint64_t ts_ns)
{
	struct logd_source *log = CONTAINER_OF(logd, struct logd_source, logd);
	const struct running_timer *focus = focus_timer(log);

	if (entry->event == LOG_ANR)
		emit_anr(log, entry, ts_ns);
	else if (!log->timers->enabled)
		return;
	else if (entry->event == LOG_PROCESS_START)
		handle_process_start(log, entry, ts_ns);
	else if (entry->event == LOG_NO_FOCUS)
		handle_no_focus(log, entry, ts_ns);
	else if (focus && entry->event == LOG_FOCUS_ENTERING)
		focus_event(log, FOCUS_GAINED, ts_ns);
	else if (focus && (entry->event == LOG_TOUCH_ELSEWHERE ||
			   strcmp(entry->component, focus->wait.timer.component) != 0))
		focus_event(log, FOCUS_MOVED, ts_ns);
}

bool logd_source_sweep(struct logd_source *log)
{
	bool current = logd_catch_up(&log->logd, log->source->now_ns);
	struct running_timer *focus = focus_timer(log);

	if (focus && log->logd.gaps)
		focus->wait.unreliable = true;
	emit_loss(log->source, "android_log", log->logd.gaps);
	log->logd.gaps = 0;
	if (focus && !log->unfocused.pid)
		find_unfocused_process(log);
	/* Android 11 logs no change of focus, but the waiting key holds up all other input. */
	if (focus && log->timers->rules->android < FIRST_WITH_FOCUS_EVENTS &&
	    log->input_moved_ns > focus->wait.start_ns + LAST_EVENTS_NS)
		focus_event(log, FOCUS_GAINED, log->input_moved_ns);
	return current;
}

int logd_source_open(struct logd_source *log, struct source *source, struct loop *loop,
		     struct timers *timers, struct problem *problem)
{
	*log = (struct logd_source){ .logd = { .loop = loop, .handle = handle_log_entry },
				     .source = source,
				     .timers = timers };
	return logd_open(&log->logd, problem);
}

void logd_source_close(struct logd_source *log)
{
	logd_close(&log->logd);
}
