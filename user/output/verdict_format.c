// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "output/verdict_format.h"

#include "output/wait_format.h"
#include "util/text_wrap.h"

struct wording {
	const char *predicate;
	const char *hint;
};

#define LOCK_HINT "look for a latch, future or wait(), and for the thread that should end it"
#define NETWORK_HINT \
	"keep network calls off the path that the app waits on, and give them a time-out"

static const struct wording causes[CAUSE_COUNT] = {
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
	[CAUSE_SLEEP] = { "was blocked in a system call",
			  "see what that call waits for, and keep it off the path that the app "
			  "waits on" },
	[CAUSE_LOCK] = { "waited on a lock or condition that names no owner", LOCK_HINT },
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
	[CAUSE_SPIN] = { "spun on sched_yield and did no work",
			 "find the spin lock or flag that it polls, and the thread that should "
			 "release it" },
	[CAUSE_MANY_CALLS] = { NULL, "the server answers in good time: make fewer calls, by "
				     "caching or batching, or move the loop to another thread" },
};

/* For a thread that is blocked, these say more than its cause does. */
static const struct wording objects[OBJECT_COUNT] = {
	[OBJECT_TIMER] = { "slept", "nobody holds that thread up: remove the sleep, or replace the "
				    "polling with a callback" },
	[OBJECT_PARK] = { "was parked on a latch, future, condition or lock", LOCK_HINT },
	[OBJECT_JAVA_WAIT] = { "was in Object.wait()", LOCK_HINT },
	[OBJECT_JOIN] = { "waited for a thread to exit", LOCK_HINT },
	[OBJECT_CLASS_INIT] = { "waited for a class to be initialised", LOCK_HINT },
	[OBJECT_COLLECTOR] = { "waited for the garbage collector",
			       "the heap is nearly full, or fills fast: look for a leak, or for "
			       "large allocations" },
	[OBJECT_FUSE] = { "waited for a FUSE daemon",
			  "shared storage goes through a daemon: touch fewer files there, and "
			  "none on the path that the app waits on" },
	[OBJECT_TCP] = { "was blocked on a TCP socket", NETWORK_HINT },
	[OBJECT_UDP] = { "was blocked on a UDP socket", NETWORK_HINT },
	[OBJECT_UNIX_SOCKET] = { "was blocked on a unix socket",
				 "see why the other end does not answer, and do not wait for it "
				 "on this path" },
	[OBJECT_DNS] = { "was in a DNS look-up",
			 "resolve names on a background thread: InetAddress.getByName() and "
			 "URL.equals() do it too" },
	[OBJECT_SOCKET] = { "was blocked on a socket", NETWORK_HINT },
	[OBJECT_PIPE] = { "was blocked on a pipe",
			  "see why the other end neither writes nor reads" },
	[OBJECT_FENCE] = { "waited for a fence",
			   "the GPU or the display has not finished with a buffer: see dumpsys "
			   "SurfaceFlinger and the kernel's log" },
	[OBJECT_FILE_LOCK] = { "waited for a file lock",
			       "have the process that holds the lock keep it for less long" },
	[OBJECT_CHILD] = { "waited for a child process", "run that command from another thread" },
	[OBJECT_KERNEL_LOCK] = { "waited for a kernel lock",
				 "see with --stacks which thread is inside the kernel, and why" },
};

static const char *const bases[BASIS_COUNT] = {
	[BASIS_WAKER] = "it ended the wait",
	[BASIS_OWNER] = "the lock names it as its owner",
	[BASIS_WOKEN] = "the waiter woke it, and it has not gone back to its rest",
	[BASIS_STARTED] = "the waiter started it, and it is still at work",
	[BASIS_EARLIER_WAKER] = "it ended an earlier wait in this stall, and is at work again",
	[BASIS_PASSED_ON] = "a thread that the waiter woke passed work on to it",
	[BASIS_COLLECTOR] = "it runs the garbage collector",
	[BASIS_PARTNER] = "the waiter has given it work before, and it is at work",
	[BASIS_SAME_START] = "no other thread's work began with this wait",
	[BASIS_ONLY_BLOCKED] = "no other thread of its process is held up in its work",
	[BASIS_ONLY_WORKING] = "somebody has to end this wait, and no other thread is at work",
	[BASIS_LAST_READER] = "it was the last to take the lock for reading",
};

const char *basis_text(enum basis basis)
{
	return bases[basis];
}

static const struct link *last_link(const struct verdict *verdict)
{
	return &verdict->chain[verdict->length - 1];
}

bool is_blocked(enum cause cause)
{
	return cause == CAUSE_SLEEP || cause == CAUSE_LOCK || cause == CAUSE_IO;
}

const struct link *held_link(const struct verdict *verdict)
{
	const struct link *last = last_link(verdict);

	return last->waker && verdict->cause == CAUSE_LOCK ? last - 1 : last;
}

static const struct wording *wording_of(const struct verdict *verdict)
{
	const struct wording *object = &objects[held_link(verdict)->view.detail.object];

	return is_blocked(verdict->cause) && object->predicate ? object : &causes[verdict->cause];
}

const struct link *link_to_mend(const struct verdict *verdict)
{
	for (uint32_t i = 0; verdict->cause != CAUSE_DEADLOCK && i + 1 < verdict->length; i++) {
		enum object object = verdict->chain[i].view.detail.object;

		if (object == OBJECT_COLLECTOR || object == OBJECT_DNS)
			return &verdict->chain[i];
	}
	return NULL;
}

const char *cause_predicate(enum cause cause, enum object object)
{
	return (is_blocked(cause) ? objects[object].predicate : NULL) ?: causes[cause].predicate;
}

static bool is_flooded(const struct link *link)
{
	return link->repeats.count && link->repeat_kind == REPEAT_MESSAGE;
}

const char *verdict_hint(const struct verdict *verdict)
{
	if (!verdict->length)
		return causes[CAUSE_UNKNOWN].hint;
	if (verdict->priority_inversion)
		return "raise that thread's priority while others wait for it, or do not wait for "
		       "it";
	if (link_to_mend(verdict))
		return objects[link_to_mend(verdict)->view.detail.object].hint;
	if (is_flooded(last_link(verdict)))
		return "no one message is slow: find who posts so many, and merge them";
	return wording_of(verdict)->hint;
}

/* (read, /data/x), as far as it is known. */
static void format_detail(struct buffer *out, const struct thread_view *view)
{
	const struct detail *detail = &view->detail;
	const char *call = detail->object == OBJECT_PAGE_FAULT ? "a page fault" : detail->syscall;

	/* These name the wait better than its system call does. */
	if (view->state == STATE_BINDER ||
	    (detail->object >= OBJECT_TIMER && detail->object <= OBJECT_SPIN))
		return;
	if (call[0] || detail->name[0])
		buffer_printf(out, " (%s%s%s)", call, call[0] && detail->name[0] ? ", " : "",
			      detail->name);
}

static void format_repeats(struct buffer *out, const struct link *link)
{
	const char *things = link->repeat_kind == REPEAT_MESSAGE ? "looper messages" : "times";

	if (link->repeats.count)
		buffer_printf(out, ", %llu %s in %s, the longest %s", link->repeats.count, things,
			      DURATION(link->window_ns), DURATION(link->repeats.longest_ns));
}

static void format_peer(struct buffer *out, const struct link *link)
{
	enum object object = link->view.detail.object;

	buffer_puts(out, object == OBJECT_FILE_LOCK ? ", held by "
			 : object == OBJECT_CHILD   ? ", "
			 : object == OBJECT_PIPE    ? ", whose other end is in "
						    : ", served by ");
	format_process(out, &link->view.peer);
}

static void format_scheduling(struct buffer *out, const struct scheduling *scheduling)
{
	if (!scheduling->nice_priority)
		return;
	if (scheduling->priority < FIRST_FAIR_PRIORITY)
		buffer_printf(out, " at real-time priority %u",
			      FIRST_FAIR_PRIORITY - 1 - scheduling->priority);
	else
		buffer_printf(out, " at nice %d",
			      (int)scheduling->nice_priority - DEFAULT_PRIORITY);
	if (scheduling->cgroup[0])
		buffer_printf(out, " in cgroup %s", scheduling->cgroup);
	if (scheduling->quota_ns)
		buffer_printf(out, " with a quota of %s in %s", DURATION(scheduling->quota_ns),
			      DURATION(scheduling->period_ns));
}

static void format_many_calls(struct buffer *out, const struct link *link)
{
	buffer_printf(out, " made %llu binder calls in %s, the longest %s, mostly ",
		      link->repeats.count, DURATION(link->window_ns),
		      DURATION(link->repeats.longest_ns));
	format_call(out, &link->view.call);
	buffer_puts(out, " to ");
	format_process(out, &link->view.peer);
}

/* What the held thread did, and who else had a part in it. */
static void format_predicate(struct buffer *out, const struct verdict *verdict)
{
	const struct link *held = held_link(verdict);
	const struct thread_view *view = &held->view;
	enum cause cause = verdict->cause;

	if (cause == CAUSE_MANY_CALLS) {
		format_many_calls(out, held);
		return;
	}
	buffer_printf(out, " %s", cause_predicate(cause, view->detail.object));
	if (is_blocked(cause) || cause == CAUSE_BUSY)
		format_detail(out, view);
	if (cause == CAUSE_STARVED)
		format_scheduling(out, &view->scheduling);
	format_repeats(out, held);
	if (verdict->priority_inversion) {
		buffer_puts(out, ": a priority inversion");
	} else if (held != last_link(verdict)) {
		buffer_puts(out, ", until the ");
		format_thread(out, &verdict->culprit);
		buffer_puts(out, " woke it");
	} else if (held->waker) {
		buffer_puts(out, ", and then woke it");
	} else if (cause == CAUSE_STARVED && verdict->culprit.tid) {
		buffer_puts(out, "; the ");
		format_thread(out, &verdict->culprit);
		buffer_puts(out, " had the CPU most");
	} else if (waits_on_process(held)) {
		format_peer(out, held);
	} else if (view->crashed_tid && view->crashed_tid != view->thread.tid) {
		buffer_printf(out, " in thread %u", view->crashed_tid);
	} else if (verdict->detailed && (cause == CAUSE_LOCK || cause == CAUSE_SPIN)) {
		buffer_puts(out, "; the evidence does not say for whom");
	}
}

/* For a chain that the words "binder call" and "lock" would not explain. */
static bool needs_lead_in(const struct verdict *verdict)
{
	for (const struct link *link = verdict->chain; link < held_link(verdict); link++) {
		if (link[1].basis > BASIS_KERNEL && link[1].basis != BASIS_OWNER)
			return true;
		if (link->view.detail.object > OBJECT_FUTEX)
			return true;
	}
	return false;
}

static void format_lead_in(struct buffer *out, const struct verdict *verdict)
{
	const struct link *first = link_to_mend(verdict) ?: verdict->chain;
	enum object object = first->view.detail.object;
	const char *likely = is_guess(weakest_basis(verdict)) ? "likely " : "";

	format_thread(out, &first->view.thread);
	if (object == OBJECT_SPIN || (object >= OBJECT_JOIN && objects[object].predicate)) {
		const char *words = objects[object].predicate ?: causes[CAUSE_SPIN].predicate;

		buffer_printf(out, " %s", words);
		format_detail(out, &first->view);
		format_repeats(out, first);
		buffer_printf(out, ", %sheld up by the ", likely);
	} else {
		buffer_printf(out, " %swaited for the ", likely);
	}
}

void format_verdict(struct buffer *out, const struct verdict *verdict)
{
	bool likely = is_guess(weakest_basis(verdict));

	if (verdict->cause == CAUSE_UNKNOWN) {
		buffer_puts(out, "The cause is unknown: the evidence does not say");
	} else if (verdict->cause == CAUSE_DEADLOCK) {
		buffer_printf(out,
			      "Deadlock%s: %u threads wait for each other, the last being the ",
			      likely ? ", likely" : "", verdict->length - verdict->cycle_start);
		format_thread(out, &verdict->culprit);
	} else if (verdict->cause == CAUSE_BINDER_POOL) {
		buffer_puts(out, likely ? "Likely, no binder thread of " : "No binder thread of ");
		format_process(out, &verdict->culprit.process);
		buffer_puts(out, " was free to take the call");
	} else {
		buffer_puts(out, "The ");
		if (needs_lead_in(verdict))
			format_lead_in(out, verdict);
		format_thread(out, &held_link(verdict)->view.thread);
		buffer_puts(out, needs_lead_in(verdict) ? ", which" : "");
		format_predicate(out, verdict);
	}
	if (verdict->guess == GUESS_WRONG)
		buffer_puts(out, "; the earlier guess was wrong");
	if (verdict->starting)
		buffer_puts(out, "; the app was still starting");
	buffer_puts(out, ".");
}

void format_state(struct buffer *out, const struct link *link)
{
	const struct thread_view *view = &link->view;
	const char *object = object_name(view->detail.object);

	if (view->state == STATE_BINDER && view->peer.pid) {
		buffer_puts(out, "calls ");
		format_call(out, &view->call);
	} else if (view->state == STATE_LOCK && view->detail.object <= OBJECT_FUTEX) {
		buffer_puts(out, "waits for a lock");
	} else {
		buffer_puts(out, state_name(view->state));
		if (object && view->detail.object != OBJECT_PAGE_FAULT)
			buffer_printf(out, ", %s", object);
		format_detail(out, view);
	}
	if (view->state == STATE_RUNNABLE)
		format_scheduling(out, &view->scheduling);
	format_repeats(out, link);
}

void format_link(struct buffer *out, const struct verdict *verdict, uint32_t index)
{
	const struct link *link = &verdict->chain[index];

	format_thread(out, &link->view.thread);
	if (link->inferred)
		buffer_puts(out, ", its owner (inferred)");
	else if (is_guess(link->basis))
		buffer_printf(out, " (likely: %s)", basis_text(link->basis));
	buffer_puts(out, link->basis == BASIS_WAKER ? ": woke it" : ": ");
	if (link->basis != BASIS_WAKER) {
		format_state(out, link);
	} else if (verdict->detailed && link->view.state) {
		buffer_puts(out, "; before that: ");
		format_state(out, link);
	}
	if (index + 1 == verdict->length && verdict->cycle_start >= 0) {
		buffer_puts(out, ", which leads back to the ");
		format_thread(out, &verdict->chain[verdict->cycle_start].view.thread);
	}
}
