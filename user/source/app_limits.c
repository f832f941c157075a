// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/app_limits.h"

#include <stdlib.h>

#include "android/app_files.h"
#include "anrsnoop.skel.h"
#include "util/job.h"
#include "util/system.h"

#define MAX_QUESTIONS 64
#define EVIDENCE_VALID_NS SECOND

struct question {
	uint32_t pid;
	uint32_t uid;
	uint32_t target_sdk;
	bool wants_target;
	bool answered;
	bool in_background;
};

struct questions {
	size_t count;
	struct question list[MAX_QUESTIONS];
};

static void answer_questions(void *data)
{
	struct questions *questions = data;
	char *packages = NULL;

	for (size_t i = 0; i < questions->count; i++) {
		struct question *question = &questions->list[i];
		char cgroups[1024];

		question->answered =
			read_text(cgroups, sizeof(cgroups), "/proc/%u/cgroup", question->pid) > 0;
		question->in_background = is_background_cgroup(cgroups);
		if (!question->wants_target)
			continue;
		if (!packages) {
			packages = reallocate(NULL, MAX_PACKAGE_LIST_BYTES);
			read_text(packages, MAX_PACKAGE_LIST_BYTES, PACKAGE_LIST);
		}
		question->target_sdk = target_sdk_in(packages, question->uid);
	}
	free(packages);
}

struct job *limit_evidence_new(void)
{
	return job_new(answer_questions, allocate(sizeof(struct questions)), JOB_NORMAL);
}

static void take_answers(struct questions *questions, struct timers *timers)
{
	for (size_t i = 0; i < questions->count; i++) {
		const struct question *question = &questions->list[i];
		struct app *app = timers_find_app(timers, question->pid);

		if (!app || !question->answered)
			continue;
		app->in_background = question->in_background;
		if (question->wants_target)
			app->target_sdk = question->target_sdk;
	}
	questions->count = 0;
}

static void gather_for(struct app *app, struct source *source, struct questions *questions)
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
	if ((traits & EXTENDED_BY_DELAY) && probes_ask(bpf->progs.inspect_thread, app->pid, 0, 0))
		app->delay_ns = bpf->bss->thread_answer.delay_ns;
	if (!questions || questions->count == MAX_QUESTIONS ||
	    source->now_ns < app->evidence_due_ns || !(wants_cgroup || (traits & NEEDS_TARGET_34)))
		return;
	app->evidence_due_ns = source->now_ns + EVIDENCE_VALID_NS;
	questions->list[questions->count++] = (struct question){
		.pid = app->pid,
		.uid = app->uid,
		.wants_target = (traits & NEEDS_TARGET_34) && !app->target_sdk,
	};
}

void limit_evidence_gather(struct job *job, struct source *source, struct timers *timers)
{
	struct questions *questions = job_data(job);

	if (questions)
		take_answers(questions, timers);
	for (struct app *app = timers->apps; app; app = app->hh.next) {
		if (app->timers)
			gather_for(app, source, questions);
		else
			app->in_background = false;
	}
	if (questions && questions->count)
		job_start(job);
}
