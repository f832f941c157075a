// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/java_source.h"

#include <stdlib.h>

#include "stacks/debuggerd.h"
#include "stacks/frames.h"
#include "stacks/java_dump.h"
#include "stacks/subprocess.h"
#include "util/system.h"

/* A request that has queued for longer would pause an app for a stall that is history. */
#define STALE_NS (15 * SECOND)

struct java {
	struct plugin plugin;
	struct subprocess subprocess;
	struct dump_history history; /* the subprocess's */
};

/* The chain's threads in one process. */
struct java_request {
	uint64_t wait_start_ns;
	uint64_t asked_ns;
	uint32_t pid;
	uint32_t count;
	uint32_t tids[MAX_CHAIN + 1];
	bool frozen;
	bool halted;
};

static const char *reason_to_refuse(const struct java_request *request, uint64_t now_ns)
{
	if (request->frozen || is_frozen(request->pid))
		return "the process is frozen";
	if (request->halted)
		return "the process is stopped or crashing";
	return now_ns - request->asked_ns > STALE_NS ? "earlier dumps took too long" : NULL;
}

/* One dump serves every wait that was open when it began. */
static const struct dump *dump_for(struct java *java, const struct java_request *request,
				   struct dump *refusal)
{
	struct dump *dump = recent_dump(&java->history, request->pid, request->wait_start_ns);

	if (dump)
		return dump;
	refusal->started_ns = monotonic_ns();
	refusal->failure = reason_to_refuse(request, refusal->started_ns);
	if (refusal->failure)
		return refusal;
	dump = claim_dump(&java->history, request->pid, refusal->started_ns);
	if (dump)
		run_debuggerd(dump);
	refusal->failure = "the rate limit is reached";
	return dump ?: refusal;
}

static bool serve(struct subprocess *subprocess, const void *bytes)
{
	const struct java_request *request = bytes;
	struct dump refusal = { 0 };
	const struct dump *dump;

	if (!runs_java(request->pid))
		return true;
	dump = dump_for(CONTAINER_OF(subprocess, struct java, subprocess), request, &refusal);
	for (uint32_t i = 0; i < request->count; i++) {
		struct stack_fact stack = { request->pid, request->tids[i], STACK_JAVA, 0, "" };

		if (!add_java_frames(dump->text.data, dump->text.length, &stack))
			frames_add(&stack, "[no dump: %s]",
				   dump->failure ?: "debuggerd did not list this thread");
		else if (!stack.frames[0])
			frames_add(&stack, "[no Java frames]");
		subprocess_reply(subprocess, dump->started_ns, &stack);
	}
	return true;
}

/* False if an earlier link of the chain is in the same process. */
static bool gather_threads(const struct verdict *verdict, uint32_t link,
			   struct java_request *request)
{
	request->pid = verdict->chain[link].view.thread.process.pid;
	for (uint32_t i = 0; i < verdict->length; i++) {
		const struct thread_view *view = &verdict->chain[i].view;

		if (view->thread.process.pid != request->pid || !view->thread.tid)
			continue;
		if (i < link)
			return false;
		request->tids[request->count++] = view->thread.tid;
		request->frozen |= view->state == STATE_FROZEN;
		request->halted |= view->state == STATE_STOPPED || view->state == STATE_CRASH;
	}
	return request->pid && request->count;
}

static void note_line(struct plugin *plugin, const struct line *line)
{
	struct java *java = CONTAINER_OF(plugin, struct java, plugin);

	if ((line->type != LINE_WARN && line->type != LINE_BREACH) || line->earlier_alarms ||
	    !line->verdict)
		return;
	for (uint32_t link = 0; link < line->verdict->length; link++) {
		struct java_request request = { .wait_start_ns = line->wait->start_ns,
						.asked_ns = line->ts_ns };

		if (gather_threads(line->verdict, link, &request))
			subprocess_request(&java->subprocess, &request, sizeof(request));
	}
}

static void sweep(struct plugin *plugin, struct source *source)
{
	subprocess_collect(&CONTAINER_OF(plugin, struct java, plugin)->subprocess, source);
}

static void close_plugin(struct plugin *plugin)
{
	struct java *java = CONTAINER_OF(plugin, struct java, plugin);

	subprocess_stop(&java->subprocess);
	free(java);
}

struct plugin *java_source_open(void)
{
	struct java *java = allocate(sizeof(*java));

	java->subprocess = (struct subprocess){ .name = "anrsnoop-dumps",
						.serve = serve,
						.request_bytes = sizeof(struct java_request),
						.kept_fd = -1,
						.lost_what = "java_stacks" };
	if (subprocess_start(&java->subprocess)) {
		free(java);
		return NULL;
	}
	java->plugin = (struct plugin){ .sweep = sweep, .line = note_line, .close = close_plugin };
	return &java->plugin;
}
