// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/app_limits.h"

#include <stdlib.h>
#include <string.h>

#include "android/app_files.h"
#include "anrsnoop.skel.h"
#include "util/job.h"
#include "util/system.h"

#define MAX_REQUESTS 64
#define EVIDENCE_VALID_NS SECOND

struct request {
	uint32_t pid;
	uint32_t uid;
	uint32_t target_sdk;
	bool wants_target;
	bool succeeded;
	bool in_background;
	bool frozen;
};

struct requests {
	size_t count;
	struct request list[MAX_REQUESTS];
};

static bool is_frozen(const char *cgroups)
{
	char path[256], events[128];

	return unified_cgroup_in(cgroups, path, sizeof(path)) &&
	       read_text(events, sizeof(events), "/sys/fs/cgroup%s/cgroup.events", path) > 0 &&
	       strstr(events, "frozen 1");
}

static void serve_requests(void *data)
{
	struct requests *requests = data;
	char *packages = NULL;

	for (size_t i = 0; i < requests->count; i++) {
		struct request *request = &requests->list[i];
		char cgroups[1024];

		request->succeeded =
			read_text(cgroups, sizeof(cgroups), "/proc/%u/cgroup", request->pid) > 0;
		request->in_background = is_background_cgroup(cgroups);
		request->frozen = request->succeeded && is_frozen(cgroups);
		if (!request->wants_target)
			continue;
		if (!packages) {
			packages = reallocate(NULL, MAX_PACKAGE_LIST_BYTES);
			read_text(packages, MAX_PACKAGE_LIST_BYTES, PACKAGE_LIST);
		}
		request->target_sdk = target_sdk_in(packages, request->uid);
	}
	free(packages);
}

struct job *app_limits_new(void)
{
	return job_new(serve_requests, allocate(sizeof(struct requests)), JOB_NORMAL);
}

static void apply_results(struct requests *requests, struct timers *timers)
{
	for (size_t i = 0; i < requests->count; i++) {
		const struct request *request = &requests->list[i];
		struct app *app = timers_find_app(timers, request->pid);

		if (!app || !request->succeeded)
			continue;
		app->in_background = request->in_background;
		app->frozen = request->frozen;
		if (request->wants_target)
			app->target_sdk = request->target_sdk;
	}
	requests->count = 0;
}

static void gather_for(struct app *app, struct source *source, struct requests *requests)
{
	const struct probes_bpf *bpf = source->probes.bpf;
	bool wants_cgroup = false;
	unsigned int traits = 0;

	for (const struct running_timer *timer = app->timers; timer; timer = timer->next) {
		if (!source_is_slow(source, timer->wait.start_ns))
			continue;
		traits |= timer->row->traits;
		wants_cgroup |= timer->row->background_limit_s != 0;
	}
	if ((traits & EXTENDED_BY_DELAY) && probes_run(bpf->progs.inspect_thread, app->pid, 0, 0))
		app->run_delay_ns = bpf->bss->thread_result.run_delay_ns;
	if (!requests || requests->count == MAX_REQUESTS || source->now_ns < app->evidence_due_ns ||
	    !(wants_cgroup || (traits & NEEDS_TARGET_34)))
		return;
	app->evidence_due_ns = source->now_ns + (app->frozen ? 0 : EVIDENCE_VALID_NS);
	requests->list[requests->count++] = (struct request){
		.pid = app->pid,
		.uid = app->uid,
		.wants_target = (traits & NEEDS_TARGET_34) && !app->target_sdk,
	};
}

void app_limits_gather(struct job *job, struct source *source, struct timers *timers)
{
	struct requests *requests = job_data(job);

	if (requests)
		apply_results(requests, timers);
	for (struct app *app = timers->apps; app; app = app->hh.next) {
		if (app->timers)
			gather_for(app, source, requests);
		else
			app->in_background = app->frozen = false;
	}
	if (requests && requests->count)
		job_start(job);
}
