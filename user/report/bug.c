// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "report/bug.h"

#include <stdio.h>
#include <string.h>

#include "core/place.h"
#include "output/verdict_format.h"
#include "output/wait_format.h"
#include "report/stable_names.h"

/* Every blocked thread is in one of these, whatever it is there for. */
static const char *const plumbing[] = {
	"libc.so",   "libc++",	"libm.so",   "libbase.so", "libutils.so", "libcutils.so",
	"libbinder", "libhidl", "libart.so", "libpthread", "libstdc++",
};

struct profile {
	struct stack_share stacks[MAX_STACKS_PER_TRACK];
	size_t count, heaviest;
	uint64_t all_ns;
};

static void add_stack(void *context, struct stack_share stack)
{
	struct profile *profile = context;

	if (!profile->count || stack.weight_ns > profile->stacks[profile->heaviest].weight_ns)
		profile->heaviest = profile->count;
	profile->stacks[profile->count++] = stack;
	profile->all_ns += stack.weight_ns;
}

static bool is_plumbing(const char *name)
{
	const char *open = strrchr(name, '('), *file = open ? open + 1 : name;

	for (size_t i = 0; i < ARRAY_SIZE(plumbing); i++) {
		if (!strncmp(file, plumbing[i], strlen(plumbing[i])))
			return true;
	}
	return name[0] == '[';
}

/* Of the stacks that have this function, at whichever line or offset. */
static uint64_t time_within(const struct profile *profile, struct stack_share frame)
{
	const char *offset = memmem(frame.frames, frame.length, "+0x", 3);
	const char *end = offset ?: memrchr(frame.frames, '(', frame.length);
	size_t length = end ? (size_t)(end + 1 - frame.frames) : frame.length;
	uint64_t sum_ns = 0;

	for (size_t i = 0; i < profile->count; i++) {
		if (memmem(profile->stacks[i].frames, profile->stacks[i].length, frame.frames,
			   length))
			sum_ns += profile->stacks[i].weight_ns;
	}
	return sum_ns;
}

/* The innermost frame with two thirds of the time. The hottest one would differ from run to run. */
static bool name_covering_frame(char to[NAME_BYTES], const struct profile *profile, bool own,
				bool blocked)
{
	struct stack_share frame, rest = profile->stacks[profile->heaviest];

	/* A blocked thread's innermost frame only makes the system call, in whatever file it is. */
	if (blocked && memchr(rest.frames, '\n', rest.length))
		next_frame(&rest, &frame);
	while (next_frame(&rest, &frame)) {
		stable_frame(to, frame);
		if ((own ? is_own_frame(frame) : !is_plumbing(to)) &&
		    time_within(profile, frame) >= profile->all_ns / 3 * 2)
			return true;
	}
	to[0] = '\0';
	return false;
}

static void name_place(struct bug *bug, const struct line *line, const struct link *link)
{
	uint64_t from_ns = line->wait->start_ns, until_ns = from_ns + line->elapsed_ns;
	uint32_t tid = link->view.thread.tid;
	bool busy = bug->cause == CAUSE_BUSY;
	struct profile profile = { .count = 0 };
	struct place place;

	stacks_visit(line->stacks, tid, from_ns, until_ns, add_stack, &profile);
	if (!profile.count || (busy && name_covering_frame(bug->place, &profile, true, false)))
		return;
	if (find_place(line->stacks, tid, from_ns, until_ns, &place) && (!busy || place.own.length))
		stable_frame(bug->place, place.own.length ? place.own : place.call);
	else
		name_covering_frame(bug->place, &profile, false, !busy);
}

static void name_call(char to[NAME_BYTES], const struct call *call)
{
	struct buffer words = { 0 };

	format_call(&words, call);
	copy_text(to, NAME_BYTES, buffer_text(&words));
	buffer_free(&words);
}

static void name_thread(struct bug *bug, const struct thread *thread)
{
	stable_process(bug->process, &thread->process);
	stable_thread(bug->thread, thread);
}

static void name_link(struct bug *bug, const struct line *line, const struct link *link)
{
	const struct link *first = line->verdict->chain;
	const struct thread_view *view = &link->view;

	name_thread(bug, &view->thread);
	bug->role = link->waker ? ROLE_WAKER : ROLE_HELD;
	name_place(bug, line, link - link->waker);
	/* The same code is the same bug, whichever thread of a pool runs it. */
	if (bug->place[0] && link != first && !link->waker)
		bug->thread[0] = '\0';
	if (bug->cause == CAUSE_MANY_CALLS)
		name_call(bug->detail, &view->call);
	if (is_blocked(bug->cause) && view->detail.object > OBJECT_NONE) {
		bug->object = view->detail.object;
		stable_detail(bug->detail, &view->detail);
	}
	if (bug->place[0])
		return;
	if (!bug->detail[0] && waits_on_process(link))
		stable_process(bug->detail, &view->peer);
	bug->role = ROLE_HELD;
	if (link != first && link[-1].view.state == STATE_BINDER) {
		bug->role = ROLE_SERVER;
		bug->thread[0] = '\0';
		name_call(bug->place, &link[-1].view.call);
	}
}

static int compare_bugs(const struct bug *a, const struct bug *b)
{
	return (!a->place[0] - !b->place[0])
		       ?: strcmp(a->place, b->place)
		       ?: strcmp(a->process, b->process) ?: strcmp(a->thread, b->thread);
}

/* A cycle is the same, at whichever of its threads a stall enters it. */
static void name_deadlock(struct bug *bug, const struct line *line)
{
	const struct verdict *verdict = line->verdict;

	for (uint32_t i = verdict->cycle_start; i < verdict->length; i++) {
		struct bug member = { .cause = CAUSE_DEADLOCK };

		name_thread(&member, &verdict->chain[i].view.thread);
		name_place(&member, line, &verdict->chain[i]);
		if (member.place[0])
			member.thread[0] = '\0';
		if (i == (uint32_t)verdict->cycle_start || compare_bugs(&member, bug) < 0)
			*bug = member;
	}
}

static void identify(struct bug *bug, const struct line *line)
{
	const struct verdict *verdict = line->verdict;
	const struct link *mended = link_to_mend(verdict), *held = held_link(verdict);
	enum cause cause = verdict->cause;

	if (mended) {
		bug->cause = mended->view.detail.object == OBJECT_DNS ? CAUSE_SLEEP : CAUSE_LOCK;
		name_link(bug, line, mended);
	} else if (cause == CAUSE_DEADLOCK) {
		name_deadlock(bug, line);
	} else if (cause == CAUSE_STARVED) {
		bool hogged = verdict->culprit.tid && verdict->culprit.tid != held->view.thread.tid;

		bug->role = hogged ? ROLE_HOG : ROLE_HELD;
		name_thread(bug, hogged ? &verdict->culprit : &held->view.thread);
	} else if (cause == CAUSE_IDLE) {
		name_thread(bug, &held->view.thread);
	} else if (cause == CAUSE_BINDER_POOL || cause == CAUSE_FROZEN || cause == CAUSE_CRASH ||
		   cause == CAUSE_STOPPED) {
		stable_process(bug->process, &verdict->culprit.process);
	} else if (cause != CAUSE_MEMORY) {
		name_link(bug, line, held);
	}
}

static void clear_after_text(char *text, size_t size)
{
	memset(text + strlen(text), 0, size - strlen(text));
}

void bug_identify(struct bug *bug, const struct line *line)
{
	*bug = (struct bug){ .cause = line->verdict->cause };
	if (line->verdict->length)
		identify(bug, line);
	/* Only a lack of memory is the whole device's. Unknown culprits must not fall together. */
	if (!bug->process[0] && bug->cause != CAUSE_MEMORY && !line->verdict->culprit.process.pid)
		stable_process(bug->process, &line->wait->process);
	/* Bugs are compared as bytes. */
	clear_after_text(bug->process, sizeof(bug->process));
	clear_after_text(bug->thread, sizeof(bug->thread));
	clear_after_text(bug->place, sizeof(bug->place));
	clear_after_text(bug->detail, sizeof(bug->detail));
}

struct short_text bug_signature(const struct bug *bug)
{
	static const char *const roles[] = { "", "waker", "hog", "server" };
	const char *parts[] = { cause_name(bug->cause),
				roles[bug->role],
				object_name(bug->object) ?: "",
				bug->process,
				bug->thread,
				bug->place,
				bug->detail };
	struct short_text signature = { "" };
	uint64_t hash = HASH_START;

	for (size_t i = 0; i < ARRAY_SIZE(parts); i++)
		hash = hash_text(hash, parts[i]);
	for (int i = 0; i < SIGNATURE_LETTERS; i++)
		signature.text[i] = "bcdfghkmnpqrstvz"[hash >> (60 - 4 * i) & 15];
	return signature;
}

const char *short_place(const char *place)
{
	const char *method = strrchr(place, '.');
	const char *class = method ? memrchr(place, '.', method - place) : NULL;

	return class && !strpbrk(place, " @") && !strstr(place, ".so") ? class + 1 : place;
}

/* Within the app's own folder. */
static const char *short_path(const char *path)
{
	int length = 0;

	(void)sscanf(path, "/data/data/%*[^/]/%n", &length);
	return path[length] ? path + length : path;
}

static void format_subject(struct buffer *out, const struct bug *bug, const char *known)
{
	const char *process = bug->process[0] ? bug->process : "an unknown process";

	if (!bug->thread[0]) {
		if (bug->place[0] && !strcmp(process, known))
			buffer_puts(out, "another thread");
		else
			buffer_printf(out, bug->place[0] ? "a thread of %s" : "%s", process);
		return;
	}
	buffer_printf(out, strcmp(bug->thread, "main") ? "thread %s" : "the %s thread",
		      bug->thread);
	if (strcmp(process, known) != 0)
		buffer_printf(out, " of %s", process);
}

static void format_deed(struct buffer *out, const struct bug *bug)
{
	const char *predicate = cause_predicate(bug->cause, bug->object);

	if (bug->role == ROLE_HOG)
		predicate = "took the CPU";
	else if (bug->cause == CAUSE_BINDER_POOL)
		predicate = "had no free binder thread";
	else if (bug->cause == CAUSE_DEADLOCK)
		predicate = "deadlocked";
	else if (bug->cause == CAUSE_MANY_CALLS)
		predicate = "made many binder calls";
	else if (!predicate)
		predicate = "was held up by an unknown cause";
	buffer_printf(out, " %.*s", (int)strcspn(predicate, ":"), predicate);
}

void format_bug(struct buffer *out, const struct bug *bug, const char *known)
{
	if (bug->cause == CAUSE_MEMORY)
		buffer_puts(out, "threads");
	else
		format_subject(out, bug, known);
	format_deed(out, bug);
	if (bug->detail[0] && bug->object != OBJECT_DNS)
		buffer_printf(out, " (%s)", short_path(bug->detail));
	if (bug->place[0])
		buffer_printf(out,
			      bug->role == ROLE_WAKER	 ? " while %s waited"
			      : bug->role == ROLE_SERVER ? ", serving %s"
							 : " in %s",
			      short_place(bug->place));
}

bool bug_is_guessed(const struct verdict *verdict)
{
	const struct link *mended = link_to_mend(verdict);
	bool guessed = !mended && is_guess(weakest_basis(verdict));

	for (const struct link *link = verdict->chain; mended && link <= mended; link++)
		guessed |= is_guess(link->basis);
	return guessed;
}
