// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "output/wait_format.h"

#include <string.h>

static const char *or_unknown(const char *name)
{
	return name[0] ? name : "unknown";
}

void format_process(struct buffer *out, const struct process *process)
{
	if (process->pid)
		buffer_printf(out, "%s (%u)", or_unknown(process->name), process->pid);
	else
		buffer_puts(out, "an unknown process");
}

void format_thread(struct buffer *out, const struct thread *thread)
{
	if (thread->tid == thread->process.pid) {
		buffer_puts(out, "main thread of ");
		format_process(out, &thread->process);
	} else {
		buffer_printf(out, "thread %s (%u) of %s", or_unknown(thread->name), thread->tid,
			      or_unknown(thread->process.name));
	}
}

void format_call(struct buffer *out, const struct call *call)
{
	const char *dot = strrchr(call->interface, '.');
	/* A HIDL name has dots in its version, and its short form would lose the package. */
	const char *name =
		dot && dot[1] && !strchr(call->interface, '@') ? dot + 1 : call->interface;

	if (call->method[0])
		buffer_printf(out, "%s%s%s", name, name[0] ? "." : "", call->method);
	else
		buffer_printf(out, "%s code %u", name[0] ? name : "unknown interface,", call->code);
}

void format_wait(struct buffer *out, const struct wait *wait)
{
	if (wait->key.kind == KIND_INPUT) {
		buffer_printf(out, "%s event, seq %u", input_type_name(wait->input.type),
			      wait->input.seq);
		if (wait->input.window[0])
			buffer_printf(out, ", for %s", wait->input.window);
	} else if (wait->key.kind == KIND_BINDER) {
		format_call(out, &wait->binder.call);
		buffer_puts(out, " to ");
		format_process(out, &wait->binder.peer);
	} else if (wait->key.kind == KIND_LOOPER) {
		buffer_puts(out, "main thread away from its looper");
	} else {
		buffer_printf(out, "%s of %s", wait->timer.timer,
			      or_unknown(wait->timer.component));
	}
}
