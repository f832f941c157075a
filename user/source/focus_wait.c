// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/focus_wait.h"

#include <string.h>

#define FIRST_WITH_FOCUS_EVENTS 12
/* The window that lost focus may still be finishing its last events. */
#define LAST_EVENTS_NS (500 * MS)
/* Longer than from one dump of a wait to its next alarm. */
#define DUMP_VALID_NS (2500 * MS)

static struct running_timer *running(const struct focus_wait *focus)
{
	const struct app *device = timers_find_app(focus->timers, 0);

	return device ? timers_find(device, FOCUS_AWAITED, ANY_SUBJECT) : NULL;
}

static uint64_t limit_ns(const struct focus_wait *focus)
{
	const struct wait input = { .key.kind = KIND_INPUT };

	return focus->begun.limit_ns ?: wait_limit_ns(focus->timers->rules, &input);
}

static void start_timer(struct focus_wait *focus)
{
	timers_handle_event(focus->timers, timers_app(focus->timers, 0, 0),
			    (struct timer_event){ .type = FOCUS_AWAITED,
						  .ts_ns = focus->start_ns,
						  .component = focus->begun.component,
						  .limit_ns = limit_ns(focus),
						  .limit_guessed = true });
}

static void end_timer(struct focus_wait *focus, enum timer_event_type type, uint64_t ts_ns)
{
	if (running(focus))
		timers_handle_event(focus->timers, timers_app(focus->timers, 0, 0),
				    (struct timer_event){ .type = type, .ts_ns = ts_ns });
	if (type == FOCUS_MOVED || !focus->key_dropped)
		focus->start_ns = 0;
}

/* The log names only the package, and its process may be yet to start. */
static void find_process(struct focus_wait *focus)
{
	const struct process_slot *slots = focus->source->probes.processes;
	struct process *process = &focus->process;

	for (uint32_t i = 1; process->name[0] && i < MAX_PROCESSES && slots[i].used; i++) {
		if (slots[i].pid && !slots[i].exit_ns &&
		    slots[i].uid / UIDS_PER_USER == focus->begun.user &&
		    !strncmp(slots[i].name, process->name, NAME_BYTES)) {
			process->pid = slots[i].pid;
			process->uid = slots[i].uid;
		}
	}
}

static void begin(struct focus_wait *focus, const struct log_entry *entry, uint64_t ts_ns)
{
	end_timer(focus, FOCUS_MOVED, ts_ns);
	focus->begun = *entry;
	focus->start_ns = ts_ns;
	focus->key_dropped = focus->has_focus = focus->reopened = false;
	focus->process = (struct process){ .uid = UNKNOWN_UID };
	COPY_TEXT(focus->process.name, entry->process);
	find_process(focus);
	start_timer(focus);
}

void focus_wait_handle_entry(struct focus_wait *focus, const struct log_entry *entry,
			     uint64_t ts_ns)
{
	switch (entry->event) {
	case LOG_NO_FOCUS:
		begin(focus, entry, ts_ns);
		break;
	case LOG_FOCUS_ENTERING:
		focus->has_focus = true;
		end_timer(focus, FOCUS_GAINED, ts_ns);
		break;
	case LOG_FOCUS_LEAVING:
		focus->has_focus = false;
		break;
	case LOG_EVENT_DROPPED:
		focus->key_dropped = true;
		break;
	case LOG_ACTIVITY_RESUMED:
		if (strcmp(entry->component, focus->begun.component) != 0)
			end_timer(focus, FOCUS_MOVED, ts_ns);
		break;
	case LOG_FOCUS_RESET:
		end_timer(focus, FOCUS_MOVED, ts_ns);
		break;
	default:
		break;
	}
}

/* Switching dispatch off, and clearing the focused application, reset the timer with no log line.
 */
static void check_against_dump(struct focus_wait *focus, struct wait *wait)
{
	uint64_t dumped_ns = 0, now_ns = focus->source->now_ns;
	const struct input_dump *dump =
		dispatcher_state_follow(focus->dispatcher, wait, &dumped_ns);

	if (!dump || !dump->focused_applications[0])
		return;
	if (dump->dispatch_disabled || !strstr(dump->focused_applications, "name=") ||
	    !strstr(dump->focused_applications, focus->begun.component))
		end_timer(focus, FOCUS_MOVED, dumped_ns);
	else if (now_ns < wait->start_ns + wait->limit_ns + LAST_EVENTS_NS)
		wait->timer.limit_guessed = !focus->begun.limit_ns || focus->reopened ||
					    !(dump->event_pending || focus->key_dropped) ||
					    now_ns > dumped_ns + DUMP_VALID_NS;
}

void focus_wait_sweep(struct focus_wait *focus, bool log_had_gaps)
{
	struct running_timer *timer = running(focus);

	/* A window had focus for a while. A key that it got meanwhile would have reset the timer.
	 */
	if (!timer && focus->start_ns && !focus->has_focus &&
	    focus->source->now_ns < focus->start_ns + limit_ns(focus)) {
		focus->reopened = true;
		start_timer(focus);
	}
	if (!timer)
		return;
	timer->wait.unreliable |= log_had_gaps;
	if (!focus->process.pid)
		find_process(focus);
	/* Android 11 logs no change of focus, but the waiting key holds up all other input. */
	if (focus->timers->rules->android < FIRST_WITH_FOCUS_EVENTS && !focus->key_dropped &&
	    focus->input_moved_ns > timer->wait.start_ns + LAST_EVENTS_NS)
		end_timer(focus, FOCUS_GAINED, focus->input_moved_ns);
	else
		check_against_dump(focus, &timer->wait);
}
