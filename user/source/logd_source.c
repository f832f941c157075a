// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* What Android's log adds: its own ANRs, the start of a process, and the wait for a window. */

#include <string.h>

#include "anrsnoop.skel.h"
#include "source/counters.h"
#include "source/names.h"
#include "source/timer_source.h"
#include "timers/pairing.h"

#define FIRST_WITH_FOCUS_EVENTS 12
/* The window that lost focus may still be finishing its last events. */
#define LAST_EVENTS_NS (500 * MS)

static void tell_anr(struct android *android, const struct log_entry *entry, uint64_t ts_ns)
{
	struct fact fact;

	fact_init(&fact, FACT_ANR, MAX(ts_ns, android->source->now_ns));
	name_process(android->source, entry->pid, 0, &fact.anr.process);
	COPY_TEXT(fact.anr.process.name, entry->process);
	COPY_TEXT(fact.anr.reason, entry->reason);
	fact.anr.logged_ns = ts_ns;
	fact.anr.kind = entry->kind;
	source_tell(android->source, &fact);
}

static void take_process_start(struct android *android, const struct log_entry *entry,
			       uint64_t ts_ns)
{
	const struct probes_bpf *bpf = android->source->probes.bpf;
	const struct thread_answer *answer = &bpf->bss->thread_answer;

	/* It needs a slot, or its death would go unseen. */
	if (probes_ask(bpf->progs.inspect_thread, entry->pid, INSPECT_WATCH, 0) &&
	    answer->pid == entry->pid && answer->process)
		pair_process_start(&android->timers,
				   timers_app(&android->timers, entry->pid, answer->process), ts_ns,
				   entry->component, entry->for_provider);
}

static void signal_focus(struct android *android, enum signal_type type, uint64_t ts_ns)
{
	timers_signal(&android->timers, timers_app(&android->timers, 0, 0),
		      (struct signal){ .type = type, .ts_ns = ts_ns });
}

static struct running_timer *focus_timer(const struct android *android)
{
	const struct app *device = timers_find_app(&android->timers, 0);

	return device ? timers_find(device, FOCUS_AWAITED, ANY_SUBJECT) : NULL;
}

/* The log names only the package, and its process may be yet to start. */
static void find_unfocused_process(struct android *android)
{
	const struct process_slot *slots = android->source->probes.processes;
	struct process *process = &android->unfocused;

	for (uint32_t i = 1; process->name[0] && i < MAX_PROCESSES && slots[i].used; i++) {
		if (slots[i].pid && !slots[i].exit_ns &&
		    slots[i].uid / UIDS_PER_USER == android->unfocused_user &&
		    !strncmp(slots[i].name, process->name, NAME_BYTES)) {
			process->pid = slots[i].pid;
			process->uid = slots[i].uid;
		}
	}
}

static void take_no_focus(struct android *android, const struct log_entry *entry, uint64_t ts_ns)
{
	const struct wait input = { .key.kind = KIND_INPUT };
	uint64_t default_ns = wait_limit_ns(android->timers.rules, &input);

	signal_focus(android, FOCUS_MOVED, ts_ns);
	android->unfocused = (struct process){ .uid = UNKNOWN_UID };
	android->unfocused_user = entry->user;
	COPY_TEXT(android->unfocused.name, entry->process);
	find_unfocused_process(android);
	timers_signal(&android->timers, timers_app(&android->timers, 0, 0),
		      (struct signal){ .type = FOCUS_AWAITED,
				       .ts_ns = ts_ns,
				       .component = entry->component,
				       .limit_ns = entry->limit_ns ?: default_ns,
				       .limit_guessed = !entry->limit_ns });
}

void take_log_entry(struct logd *logd, const struct log_entry *entry, uint64_t ts_ns)
{
	struct android *android = CONTAINER_OF(logd, struct android, logd);
	const struct running_timer *focus = focus_timer(android);

	if (entry->news == LOG_ANR)
		tell_anr(android, entry, ts_ns);
	else if (!android->timing)
		return;
	else if (entry->news == LOG_PROCESS_START)
		take_process_start(android, entry, ts_ns);
	else if (entry->news == LOG_NO_FOCUS)
		take_no_focus(android, entry, ts_ns);
	else if (focus && entry->news == LOG_FOCUS_ENTERING)
		signal_focus(android, FOCUS_GAINED, ts_ns);
	else if (focus && (entry->news == LOG_TOUCH_ELSEWHERE ||
			   strcmp(entry->component, focus->wait.timer.component) != 0))
		signal_focus(android, FOCUS_MOVED, ts_ns);
}

bool follow_log(struct android *android)
{
	bool current = logd_catch_up(&android->logd, android->source->now_ns);
	struct running_timer *focus = focus_timer(android);

	if (focus && android->logd.gaps)
		focus->wait.doubtful = true;
	tell_loss(android->source, "android_log", android->logd.gaps);
	android->logd.gaps = 0;
	if (focus && !android->unfocused.pid)
		find_unfocused_process(android);
	/* Android 11 logs no change of focus, but the waiting key holds up all other input. */
	if (focus && android->timers.rules->android < FIRST_WITH_FOCUS_EVENTS &&
	    android->input_moved_ns > focus->wait.start_ns + LAST_EVENTS_NS)
		signal_focus(android, FOCUS_GAINED, android->input_moved_ns);
	return current;
}
