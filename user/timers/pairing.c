// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "timers/pairing.h"

#include <stdlib.h>
#include <string.h>
#include <utlist.h>

#include "timers/services.h"
#include "util/unparsed.h"

#define FLAG_FOREGROUND 0x10000000
#define FLAG_OFFLOAD 0x80000000
#define FLAG_OFFLOAD_FOREGROUND 0x800
/* From this release on, a process has one delivery at a time, and not one of each queue. */
#define FIRST_WITH_PROCESS_QUEUES 14

static void app_event(struct timers *timers, struct app *app, enum timer_event_type type,
		      uint64_t ts_ns, const char *component)
{
	timers_handle_event(
		timers, app,
		(struct timer_event){ .type = type, .ts_ns = ts_ns, .component = component });
}

static uint32_t queue_of(uint32_t release, uint32_t flags)
{
	if (release >= FIRST_WITH_PROCESS_QUEUES)
		return 0;
	if (release == 13 && (flags & FLAG_OFFLOAD_FOREGROUND))
		return FLAG_OFFLOAD_FOREGROUND;
	return flags & FLAG_OFFLOAD ?: flags & FLAG_FOREGROUND;
}

static void handle_delivery(struct timers *timers, struct app *app, const struct timer_call *call,
			    uint64_t ts_ns)
{
	uint32_t flags = call->intent.flags, queue = queue_of(timers->rules->android, flags);
	bool urgent = (flags & FLAG_FOREGROUND) || queue == FLAG_OFFLOAD_FOREGROUND;
	const char *component = call->intent.component, *slash = strchr(component, '/');

	if (!call->timed || call->intent.before_boot)
		return;
	timers_handle_event(
		timers, app,
		(struct timer_event){
			.type = urgent ? URGENT_RECEIVER_CALLED : RECEIVER_CALLED,
			.ts_ns = ts_ns,
			.subject = queue,
			.component = slash && slash[1] ? component : NULL,
			/* The offload queue overrides the flag, but only where it is on. */
			.limit_guessed = call->flags_unknown || (urgent && queue == FLAG_OFFLOAD),
		});
}

static void handle_finished_receiver(struct timers *timers, struct app *app,
				     const struct timer_call *call, uint64_t ts_ns)
{
	uint32_t queue = queue_of(timers->rules->android, call->intent.flags);
	const struct running_timer *answered = NULL;

	/* Flags that fit no delivery still end one, since we may have misread either. */
	for (const struct running_timer *timer = app->timers; timer; timer = timer->next) {
		if (timer->row->kind == KIND_BROADCAST && (!answered || timer->subject == queue))
			answered = timer;
	}
	if (answered)
		timers_handle_event(timers, app,
				    (struct timer_event){ .type = RECEIVER_FINISHED,
							  .ts_ns = ts_ns,
							  .subject = answered->subject });
}

/* Returns whether the job was awaiting its notification. */
static bool set_awaits_notification(struct app *app, uint32_t job_id, bool awaits)
{
	uint64_t *jobs = app->jobs_awaiting_notification, entry = job_id + 1ULL;
	bool awaited = false;

	for (size_t i = 0; i < MAX_AWAITED_JOBS; i++) {
		awaited |= jobs[i] == entry;
		if (jobs[i] && jobs[i] != entry)
			continue;
		jobs[i] = awaits ? entry : 0;
		awaits = false;
	}
	return awaited;
}

static void handle_job_call(struct timers *timers, struct app *app, const struct timer_call *call,
			    uint64_t ts_ns)
{
	static const enum timer_event_type events[METHOD_COUNT] = {
		[START_JOB] = JOB_STARTING,
		[STOP_JOB] = JOB_STOPPING,
		[ACKNOWLEDGE_START_MESSAGE] = JOB_STARTED,
		[ACKNOWLEDGE_STOP_MESSAGE] = JOB_STOPPED,
		[JOB_FINISHED] = JOB_STOPPED,
		[SET_NOTIFICATION] = NOTIFICATION_SET,
	};
	struct timer_event event = { .type = events[call->method],
				     .ts_ns = ts_ns,
				     .subject = call->job_id,
				     .component = services_job_component(app, call->method ==
										      START_JOB) };
	bool awaited = set_awaits_notification(app, call->job_id,
					       call->method == START_JOB && call->user_initiated);

	timers_handle_event(timers, app, event);
	/* Android arms this timer only when onStartJob has returned true. */
	if (call->method == ACKNOWLEDGE_START_MESSAGE && call->ongoing && awaited) {
		event.type = NOTIFICATION_DUE;
		timers_handle_event(timers, app, event);
	}
}

static void handle_attach(struct timers *timers, struct app *app, uint64_t ts_ns)
{
	if (app->attached_ns)
		return;
	app->attached_ns = ts_ns;
	app_event(timers, app, PROCESS_ATTACHED, ts_ns, NULL);
	if (app->awaited_provider)
		app_event(timers, app, PROVIDER_AWAITED, ts_ns, app->awaited_provider);
}

/* The log and the ring are read apart, and a quick process attaches before Android logs it. */
void pair_process_start(struct timers *timers, struct app *app, uint64_t ts_ns,
			const char *component, bool for_provider)
{
	if (!app->attached_ns) {
		free(app->awaited_provider);
		app->awaited_provider = for_provider ? strdup(component) : NULL;
		app_event(timers, app, PROCESS_STARTED, ts_ns, component);
	} else if (for_provider && !app->published) {
		app_event(timers, app, PROVIDER_AWAITED, app->attached_ns, component);
	}
}

static void handle_call(struct timers *timers, struct app *app, const struct timer_call *call,
			uint64_t ts_ns)
{
	switch (call->method) {
	case SCHEDULE_RECEIVER:
	case SCHEDULE_REGISTERED_RECEIVER:
		handle_delivery(timers, app, call, ts_ns);
		break;
	case FINISH_RECEIVER:
		handle_finished_receiver(timers, app, call, ts_ns);
		break;
	case SCHEDULE_CREATE_SERVICE ... SCHEDULE_TIMEOUT_SERVICE:
	case START_SERVICE ... SET_SERVICE_FOREGROUND:
		services_handle_call(timers, app, call, ts_ns);
		break;
	case START_JOB ... STOP_JOB:
	case ACKNOWLEDGE_START_MESSAGE ... SET_NOTIFICATION:
		handle_job_call(timers, app, call, ts_ns);
		break;
	case ATTACH_APPLICATION:
		handle_attach(timers, app, ts_ns);
		break;
	case BIND_APPLICATION:
		handle_attach(timers, app, ts_ns);
		app_event(timers, app, APPLICATION_BOUND, ts_ns, NULL);
		break;
	case FINISH_ATTACH_APPLICATION:
		app_event(timers, app, APPLICATION_CREATED, ts_ns, NULL);
		break;
	case PUBLISH_CONTENT_PROVIDERS:
		app->published = true;
		app_event(timers, app, PROVIDERS_PUBLISHED, ts_ns, NULL);
		break;
	case HANDLE_APPLICATION_CRASH:
		app->crashed = true;
		timers_end_all(timers, app, ts_ns, OUTCOME_FAILED);
		break;
	default:
		break;
	}
}

static void undo_call(struct timers *timers, struct app *app, uint64_t ts_ns)
{
	struct running_timer *timer, *next;

	services_undo_call(timers, app, ts_ns);
	DL_FOREACH_SAFE(app->timers, timer, next) {
		if (timer->wait.start_ns == ts_ns && timer->row->start != SERVICE_CALLED)
			timers_end(timers, app, timer, ts_ns, OUTCOME_FAILED);
	}
}

void pair_unseen_call(struct app *app)
{
	timers_mark_unreliable(app);
	services_mark_unreliable(app);
	memset(app->jobs_awaiting_notification, 0, sizeof(app->jobs_awaiting_notification));
	/* It may have been either of these, and the log's line may be yet to come. */
	app->attached_ns = app->attached_ns ?: 1;
	app->published = true;
}

enum method pair_call(struct timers *timers, const struct timer_call_record *record, size_t size)
{
	struct app *app = timers_app(timers, record->head.pid, record->head.process);
	struct parcel parcel =
		parcel_of(record->bytes, size - TIMER_CALL_FIXED_BYTES, record->size);
	struct timer_call call = { .method = method_of_code(&timers->codes, record->interface,
							    record->code) };

	if (record->head.outcome == OUTCOME_FAILED) {
		undo_call(timers, app, record->head.ts_ns);
		return METHOD_COUNT;
	}
	if (call.method == METHOD_COUNT)
		return METHOD_COUNT;
	if (!read_timer_call(&parcel, record->interface, timers->rules->android, &call)) {
		note_unparsed("parcel of %s, stopped at byte %zu", timer_method_name(call.method),
			      parcel.head.at);
		timers->dropped++;
		/* A start that is no answer to anything cannot have ended a timer. */
		if (call.method != START_SERVICE)
			pair_unseen_call(app);
		return METHOD_COUNT;
	}
	app->uid = record->uid;
	if (IS_SYSTEM_SIDE(record->interface))
		app->run_delay_ns = record->run_delay_ns;
	handle_call(timers, app, &call, record->head.ts_ns);
	return call.method;
}
