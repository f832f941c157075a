// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/timer_source.h"

#include "anrsnoop.skel.h"
#include "commands/features.h"
#include "commands/session.h"
#include "source/app_limits.h"
#include "source/window_titles.h"
#include "timers/device_codes.h"

static void start_timing(struct android *android)
{
	android->timing = true;
	android->timers.codes = codes_from_names(&android->names);
	android->timers.delays_unknown = !android->source->probes.settings.verdicts;
	android->limit_evidence = limit_evidence_new();
	fill_timer_filter(&android->timers.codes,
			  &TIMER_STATE(android->source->probes.bpf->bss->timer_state)->filter);
}

int timers_attach(struct session *session)
{
	struct android *android = allocate(sizeof(*android));
	const struct rules *rules = &session->options->rules;
	struct problem problem;
	enum code_origin origin;

	android_plugin_init(android);
	android->source = tracer_source(session->tracer);
	android->timers.rules = rules;
	android->logd.loop = &session->loop;
	tracer_add_plugin(session->tracer, &android->plugin);

	origin = load_device_codes(session->options, &android->names, &problem);
	if (origin == CODES_REFUSED) {
		log_problem(&problem);
		return -1;
	}
	if (origin == CODES_BUILT_IN || origin == CODES_INCOMPLETE)
		log_notice("%s (%s): %s", problem.what, problem.cause, problem.fix);
	if (!rules->android)
		log_notice("unknown Android release: its other timers are off; see --android");
	else if (rules->android < FIRST_TIMED_RELEASE)
		log_notice("the other timers are off: they need Android 11 or later");
	else if (android->source->probes.status[PROBE_BINDER].attached)
		start_timing(android);

	/* After the filter is set: a process that the log names must be seen to attach. */
	android->following_log = !logd_open(&android->logd, &problem);
	if (!android->following_log && rules->android)
		log_notice("%s (%s)", problem.what, problem.cause);
	/* Android 10 numbers its channels by their place in a list, and not by descriptor. */
	if (rules->android != FIRST_RELEASE)
		android->windows = windows_new();
	return 0;
}
