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
		"distrust", "stuck");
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
		"binder_pool", "frozen", "crash", "stopped", "idle", "spin", "many_calls");
}

const char *object_name(enum object object)
{
	NAME_IN(object, NULL, NULL, "timer", "futex", "park", "wait", "join", "class_init",
		"collector", "spin", "file", "fuse", "tcp", "udp", "unix_socket", "dns", "socket",
		"pipe", "fence", "file_lock", "child", "kernel_lock", "page_fault");
}

const char *certainty_name(enum basis basis)
{
	return is_guess(basis) ? "likely" : basis == BASIS_OWNER ? "inferred" : "certain";
}

const char *basis_name(enum basis basis)
{
	NAME_IN(basis, NULL, NULL, "waker", "owner", "woken", "started", "earlier_waker",
		"passed_on", "collector", "partner", "same_start", "only_blocked", "only_working",
		"last_reader");
}

const char *repeat_kind_name(enum repeat_kind kind)
{
	NAME_IN(kind, "binder", "lock", "io", "sleep", "message");
}

const char *guess_outcome_name(enum guess_outcome outcome)
{
	NAME_IN(outcome, NULL, "unchecked", "right", "wrong");
}
