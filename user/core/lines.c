// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/lines.h"

#define NAME_IN(value, ...)                                 \
	static const char *const names[] = { __VA_ARGS__ }; \
	return (size_t)(value) < ARRAY_SIZE(names) ? names[value] : NULL

struct input_stages input_stages(const struct wait *wait, const struct wait_end *end)
{
	struct input_stages stages = { UNKNOWN_COUNT, UNKNOWN_COUNT, UNKNOWN_COUNT };

	/* Both times come from the message, where an injector or the app can put anything. */
	if (wait->input.event_ns && wait->input.event_ns <= wait->start_ns)
		stages.before_write_ns = wait->start_ns - wait->input.event_ns;
	if (end->consume_ns >= wait->start_ns && end->consume_ns <= end->end_ns) {
		stages.unread_ns = end->consume_ns - wait->start_ns;
		stages.handling_ns = end->end_ns - end->consume_ns;
	}
	return stages;
}

const char *line_type_name(enum line_type type)
{
	NAME_IN(type, "ready", "warn", "breach", "done", "lost", "summary", "anr", "kill",
		"distrust");
}

const char *outcome_name(enum outcome outcome)
{
	NAME_IN(outcome, "finished", "failed", "died", "closed");
}

const char *call_error_name(enum call_error error)
{
	NAME_IN(error, NULL, "dead", "failed", "frozen");
}

const char *input_type_name(enum input_type type)
{
	NAME_IN(type, "key", "motion", "focus", "capture", "drag", "touch_mode");
}

const char *consequence_name(enum consequence consequence)
{
	NAME_IN(consequence, NULL, "anr", "kill");
}

const char *part_name(enum time_part part)
{
	NAME_IN(part, "running", "runnable", "binder", "lock", "io", "sleep", "other");
}

const char *state_name(enum thread_state state)
{
	NAME_IN(state, "unknown", "running", "runnable", "binder", "lock", "io", "memory", "sleep",
		"idle", "frozen", "stopped", "crash");
}

const char *cause_name(enum cause cause)
{
	NAME_IN(cause, "unknown", "busy", "starved", "io", "memory", "sleep", "lock", "deadlock",
		"binder_pool", "frozen", "crash", "stopped", "idle");
}
