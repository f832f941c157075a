// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "output/wait_format.h"

#include <string.h>

static const struct {
	const char *predicate;
	const char *hint;
} causes[CAUSE_COUNT] = {
	[CAUSE_UNKNOWN] = { NULL, "take the app's stacks while it is stuck: debuggerd -j PID" },
	[CAUSE_BUSY] = { "was busy on the CPU", "profile that thread, and move its work off the "
						"path that the app waits on" },
	[CAUSE_STARVED] = { "was ready to run but got no CPU",
			    "compare the two threads' priorities, cpusets and CPU quotas" },
	[CAUSE_IO] = { "waited for storage",
		       "move this read, write or fsync to a background thread, and see who else "
		       "uses the disk" },
	[CAUSE_MEMORY] = { "waited for memory (reclaim, compaction or swap-in)",
			   "see who uses the memory: dumpsys meminfo" },
	[CAUSE_SLEEP] = { "slept, or was blocked in a read, a poll or another call",
			  "look for a sleep, or a blocking read from a socket or pipe, in that "
			  "thread" },
	[CAUSE_LOCK] = { "waited on a lock or condition that names no owner",
			 "look for a latch, future, wait() or Thread.sleep(), and for the thread "
			 "that "
			 "should end it" },
	[CAUSE_DEADLOCK] = { NULL,
			     "take these locks in one order, and hold none across a binder call" },
	[CAUSE_BINDER_POOL] = { NULL, "see why the calls in its pool are slow, or have their "
				      "callers make fewer" },
	[CAUSE_FROZEN] = { "was frozen by the cgroup freezer",
			   "keep that process out of the cached state, by binding to it for "
			   "instance" },
	[CAUSE_CRASH] = { "was held by a crash: a fatal signal's handler or dump had not finished",
			  "fix the crash, not the ANR: see logcat -b crash and /data/tombstones" },
	[CAUSE_STOPPED] = { "was stopped by a signal or a debugger",
			    "detach the debugger, or send that process SIGCONT" },
	[CAUSE_IDLE] = { "sat idle in its looper while it owed the answer",
			 "look for a leaked sync barrier, or for a path that never sends the "
			 "finish" },
};

const char *cause_hint(enum cause cause)
{
	return causes[cause].hint;
}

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

static void format_ending(struct buffer *out, const struct verdict *verdict)
{
	const struct link *last = &verdict->chain[verdict->length - 1];
	const struct thread_view *held = last->waker ? &last[-1].view : &last->view;

	format_thread(out, &held->thread);
	buffer_printf(out, " %s", causes[verdict->cause].predicate);
	if (verdict->cause == CAUSE_STARVED && verdict->culprit.tid) {
		buffer_puts(out, ", which the ");
		format_thread(out, &verdict->culprit);
		buffer_puts(out, " had most");
	} else if (last->waker) {
		buffer_puts(out, ", until the ");
		format_thread(out, &verdict->culprit);
		buffer_puts(out, " woke it");
	} else if (held->crashed_tid && held->crashed_tid != held->thread.tid) {
		buffer_printf(out, " in thread %u", held->crashed_tid);
	}
}

void format_verdict(struct buffer *out, const struct verdict *verdict)
{
	if (verdict->cause == CAUSE_UNKNOWN) {
		buffer_puts(out, "The cause is unknown: the evidence does not say");
	} else if (verdict->cause == CAUSE_DEADLOCK) {
		buffer_printf(out, "Deadlock: %u threads wait for each other, the last being the ",
			      verdict->length - verdict->cycle_start);
		format_thread(out, &verdict->culprit);
	} else if (verdict->cause == CAUSE_BINDER_POOL) {
		buffer_puts(out, "No binder thread of ");
		format_process(out, &verdict->culprit.process);
		buffer_puts(out, " was free to take the call");
	} else {
		buffer_puts(out, "The ");
		format_ending(out, verdict);
	}
	buffer_puts(out, ".");
}

void format_link(struct buffer *out, const struct verdict *verdict, uint32_t index)
{
	const struct link *link = &verdict->chain[index];
	const struct thread_view *view = &link->view;

	format_thread(out, &view->thread);
	if (link->inferred)
		buffer_puts(out, ", its owner (inferred)");
	if (link->waker) {
		buffer_puts(out, ": woke it");
	} else if (view->state == STATE_BINDER && view->peer.pid) {
		buffer_puts(out, ": calls ");
		format_call(out, &view->call);
	} else if (view->state == STATE_LOCK) {
		buffer_puts(out, ": waits for a lock");
	} else {
		buffer_printf(out, ": %s", state_name(view->state));
	}
	if (index + 1 == verdict->length && verdict->cycle_start >= 0) {
		buffer_puts(out, ", which leads back to the ");
		format_thread(out, &verdict->chain[verdict->cycle_start].view.thread);
	}
}
