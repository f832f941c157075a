// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/adoption.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <utlist.h>

#include "source/names.h"
#include "source/sent_call.h"
#include "source/thread_query.h"
#include "source/unread_input.h"
#include "util/system.h"

struct adopted {
	struct wait wait;
	uint64_t seen_ns; /* when it was last reported, or 0 */
	union {
		struct thread_result thread; /* as it was found */
		struct unread_input input;
	};
	struct adopted *prev, *next;
};

struct adoption {
	struct plugin plugin;
	const struct rules *rules;
	struct adopted *waits;
};

/* `exact_ns` is 0 if nobody has kept the start. Then it was no later than `latest_ns`. */
static struct adopted *adopt(struct adoption *adoption, enum wait_kind kind, uint32_t owner,
			     uint64_t exact_ns, uint64_t latest_ns)
{
	struct adopted *adopted = allocate(sizeof(*adopted));
	uint64_t now_ns = monotonic_ns();
	bool exact = exact_ns && exact_ns <= now_ns;
	uint64_t start_ns = exact ? exact_ns : MIN(latest_ns ?: now_ns, now_ns);

	adopted->wait = (struct wait){ .key = { kind, owner, start_ns },
				       .start_ns = start_ns,
				       .adopted_ns = now_ns,
				       .age_is_lower_bound = !exact,
				       .process.uid = UNKNOWN_UID };
	DL_APPEND(adoption->waits, adopted);
	return adopted;
}

static void adopt_main_thread(struct adoption *adoption, enum wait_kind kind,
			      const struct thread_result *thread)
{
	/* One that has just been woken can have rested until now. */
	struct adopted *adopted =
		adopt(adoption, kind, thread->pid, kind == KIND_BINDER ? thread->call_start_ns : 0,
		      thread->state == STATE_RUNNABLE ? 0 : thread->left_cpu_ns);

	adopted->thread = *thread;
	adopted->wait.tid = adopted->wait.process.pid = thread->pid;
	adopted->wait.process.uid = thread->uid;
}

/* Zygotes, and the programs that apps start, have an app's uid or parent and never both of these.
 */
static bool has_looper_and_binder(uint32_t pid)
{
	bool looper = false, binder = false;
	char path[32];
	DIR *fds;

	(void)snprintf(path, sizeof(path), "/proc/%u/fd", pid);
	fds = opendir(path);
	if (!fds)
		return false;
	for (long fd; !(looper && binder) && (fd = next_numbered_entry(fds)) >= 0;) {
		char target[32] = "";

		(void)snprintf(path, sizeof(path), "%ld", fd);
		if (readlinkat(dirfd(fds), path, target, sizeof(target) - 1) < 0)
			continue;
		looper |= !strcmp(target, "anon_inode:[eventpoll]");
		binder |= !strcmp(target, "/dev/binder") || !strcmp(target, "/dev/binderfs/binder");
	}
	closedir(fds);
	return looper && binder;
}

/* A frozen or stopped app owes nothing, as with --looper. */
static bool is_away_from_looper(const struct thread_result *thread)
{
	return thread->state != STATE_IDLE && thread->state != STATE_FROZEN &&
	       thread->state != STATE_STOPPED && !thread->looper_timed;
}

static void look_at_main_thread(struct adoption *adoption, struct source *source, uint32_t pid)
{
	struct thread_result thread;

	if (!inspect_thread(source, pid, 0, &thread))
		return;
	/* It has joined the binder pool, and waits for work. */
	if (thread.state == STATE_BINDER && !thread.peer_pid &&
	    source->probes.settings.binder_types)
		return;
	if (thread.state == STATE_BINDER && !thread.call_timed)
		adopt_main_thread(adoption, KIND_BINDER, &thread);
	/* Its rests are counted only while it is watched. */
	if (thread.is_app && is_away_from_looper(&thread) && has_looper_and_binder(pid) &&
	    inspect_thread(source, pid, INSPECT_WATCH, &thread) && is_away_from_looper(&thread))
		adopt_main_thread(adoption, KIND_LOOPER, &thread);
}

static void adopt_input(struct adoption *adoption, const struct source *source,
			const struct unread_input *input)
{
	const struct unread_result *event = &input->event;
	struct adopted *adopted = adopt(adoption, KIND_INPUT, event->server_inode,
					event->time_is_own ? event->event_ns : 0, event->event_ns);
	struct thread_result main_thread;
	struct wait *wait = &adopted->wait;

	adopted->input = *input;
	wait->process.pid = input->app_pid;
	/* A main thread that rests beside an unread event is not the one that reads the channel. */
	if (inspect_thread(source, input->app_pid, 0, &main_thread) &&
	    main_thread.state != STATE_IDLE)
		wait->tid = input->app_pid;
	wait->input = (struct input_wait){ .event_ns = event->time_is_own ? event->event_ns : 0,
					   .seq = event->seq,
					   .type = event->type,
					   .limit_source = LIMIT_GUESSED,
					   .android10 = event->android10 };
}

static void find_waits(struct adoption *adoption, struct source *source)
{
	DIR *processes = opendir("/proc");
	struct unread_input *inputs = NULL;
	size_t count = 0;

	if (!processes)
		return;
	for (long pid; (pid = next_numbered_entry(processes)) >= 0;) {
		look_at_main_thread(adoption, source, pid);
		find_unread_input(source, pid, &inputs, &count);
	}
	closedir(processes);
	for (size_t i = 0; i < count; i++)
		adopt_input(adoption, source, &inputs[i]);
	free(inputs);
}

/* A signal wakes the caller for a moment. Without the driver's id, that ends the wait for us. */
static bool is_same_call(const struct thread_result *found, const struct thread_result *now)
{
	if (!found->peer_pid)
		return now->state == STATE_BINDER && now->switches == found->switches;
	return now->state == STATE_BINDER ? now->peer_pid && now->call_id == found->call_id
					  : now->state == STATE_RUNNABLE && now->in_binder;
}

static bool is_open(const struct source *source, struct adopted *adopted, struct thread_result *now)
{
	const struct thread_result *found = &adopted->thread;

	if (adopted->wait.key.kind == KIND_INPUT)
		return is_still_unread(source, &adopted->input);
	if (!inspect_thread(source, adopted->wait.tid, 0, now) ||
	    now->started_ns != found->started_ns)
		return false;
	if (adopted->wait.key.kind == KIND_BINDER)
		return is_same_call(found, now);
	return is_away_from_looper(now) && now->rests == found->rests;
}

static void describe_call(struct source *source, struct adopted *adopted,
			  const struct thread_result *now)
{
	const struct thread_result *found = &adopted->thread;
	struct binder_wait *binder = &adopted->wait.binder;

	name_process(source, found->peer_pid, 0, &binder->peer);
	binder->peer_tid = now->peer_tid ?: binder->peer_tid;
	if (found->peer_pid)
		binder->call.code = found->code;
	if (!binder->call.interface[0])
		read_sent_call(source, found->pid, found, &binder->call);
}

/* Without the driver's types, only what the thread has sent tells a call from a wait for work. */
static bool may_wait_for_work(struct source *source, const struct adopted *adopted)
{
	const struct thread_result *found = &adopted->thread;

	return adopted->wait.key.kind != KIND_INPUT && !adopted->seen_ns &&
	       found->state == STATE_BINDER && !found->peer_pid &&
	       !read_sent_call(source, found->pid, found, &(struct call){ 0 });
}

static void name_owner(struct source *source, struct process *process)
{
	struct process named;

	name_process(source, process->pid, 0, &named);
	if (named.name[0])
		*process = named;
}

static void emit_wait(struct source *source, const struct adopted *adopted, enum fact_type type)
{
	struct fact fact;

	fact_init(&fact, type, source->now_ns);
	fact.wait = adopted->wait;
	if (type == FACT_DONE)
		fact.end = (struct wait_end){ adopted->seen_ns, .outcome = OUTCOME_UNKNOWN };
	source_emit(source, &fact);
}

/* Returns whether to keep it. */
static bool sweep_wait(const struct rules *rules, struct source *source, struct adopted *adopted)
{
	struct wait *wait = &adopted->wait;
	struct thread_result now = { 0 };

	if (!is_open(source, adopted, &now))
		return false;
	name_owner(source, &wait->process);
	/* A name can take a second try. */
	if (!filter_passes(&rules->filter, &wait->process) || !wait_deserves_alarms(rules, wait))
		return wait->process.pid && !wait->process.name[0];
	if (may_wait_for_work(source, adopted))
		return true;
	if (wait->key.kind == KIND_BINDER)
		describe_call(source, adopted, &now);
	if (wait->key.kind == KIND_INPUT)
		wait->input.queue = adopted->input.event.queue;
	adopted->seen_ns = source->now_ns;
	emit_wait(source, adopted, FACT_OPEN);
	return true;
}

static void sweep(struct plugin *plugin, struct source *source)
{
	struct adoption *adoption = CONTAINER_OF(plugin, struct adoption, plugin);
	struct adopted *adopted, *next;

	DL_FOREACH_SAFE(adoption->waits, adopted, next) {
		if (!source_is_slow(source, adopted->wait.start_ns) ||
		    sweep_wait(adoption->rules, source, adopted))
			continue;
		if (adopted->seen_ns)
			emit_wait(source, adopted, FACT_DONE);
		DL_DELETE(adoption->waits, adopted); // NOLINT(clang-analyzer-*)
		free(adopted);
	}
}

static void close_adoption(struct plugin *plugin)
{
	struct adoption *adoption = CONTAINER_OF(plugin, struct adoption, plugin);
	struct adopted *adopted, *next;

	DL_FOREACH_SAFE(adoption->waits, adopted, next)
		free(adopted);
	free(adoption);
}

struct plugin *adoption_open(struct source *source, const struct rules *rules)
{
	struct adoption *adoption = allocate(sizeof(*adoption));

	adoption->plugin = (struct plugin){ .sweep = sweep, .close = close_adoption };
	adoption->rules = rules;
	/* Ages are counted up to our own last switch, which a long start-up has left behind. */
	usleep(1);
	find_waits(adoption, source);
	return &adoption->plugin;
}
