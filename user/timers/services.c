// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "timers/services.h"

#include <stdlib.h>
#include <string.h>
#include <utlist.h>

/* The start reaches the app at once, or as soon as its process has attached. */
#define REQUEST_VALID_NS (11 * SECOND)
#define AT_ONCE_NS (500 * MS)

static void service_event(struct timers *timers, struct app *app, const struct service *service,
			  enum timer_event_type type, uint64_t ts_ns)
{
	timers_handle_event(timers, app,
			    (struct timer_event){ .type = type,
						  .ts_ns = ts_ns,
						  .subject = service->token,
						  .component = service->component });
}

void services_mark_unreliable(struct app *app)
{
	for (struct service *service = app->table.services; service; service = service->next)
		service->surely_background = false;
}

/* Forgets the service that has been idle longest. */
static bool make_room(struct app *app)
{
	for (struct service *service = app->table.services; service; service = service->next) {
		if (!service->owed) {
			service_table_drop_service(&app->table, service);
			return true;
		}
	}
	return false;
}

static struct service *service_of_token(struct app *app, uint64_t token)
{
	struct service *service;

	DL_SEARCH_SCALAR(app->table.services, service, token, token);
	if (service) {
		DL_DELETE(app->table.services, service);
	} else if (app->table.service_count < MAX_APP_SERVICES || make_room(app)) {
		service = allocate(sizeof(*service));
		service->token = token;
		app->table.service_count++;
	} else {
		return NULL;
	}
	DL_APPEND(app->table.services, service);
	return service;
}

/* "package/" stands for whichever service of the package the Intent resolves to. */
static bool names_class(const char *component)
{
	return component[0] && component[strlen(component) - 1] != '/';
}

static bool request_fits(const struct foreground_request *request, const char *component)
{
	return request->ts_ns &&
	       !strncmp(request->component, component,
			names_class(request->component) ? NAME_BYTES : strlen(request->component));
}

/* As in Android, the last start of a service decides. */
static void note_request(struct timers *timers, const struct app *caller,
			 const struct timer_call *call, uint64_t ts_ns)
{
	struct foreground_request *room = timers->requests;

	if (!call->intent.component[0])
		return;
	for (size_t i = 0; i < MAX_FOREGROUND_REQUESTS; i++) {
		struct foreground_request *request = &timers->requests[i];

		if (request->uid == caller->uid && request_fits(request, call->intent.component))
			request->ts_ns = 0;
		if (request->ts_ns < room->ts_ns)
			room = request;
	}
	if (!call->foreground)
		return;
	/* A flood pushes out the flooder's own requests, and nobody else's. */
	for (size_t i = 0; room->ts_ns && i < MAX_FOREGROUND_REQUESTS; i++) {
		struct foreground_request *request = &timers->requests[i];

		if (request->uid == caller->uid && room->ts_ns + REQUEST_VALID_NS > ts_ns &&
		    (room->uid != caller->uid || request->ts_ns < room->ts_ns))
			room = request;
	}
	timers->dropped += room->ts_ns && room->ts_ns + REQUEST_VALID_NS > ts_ns;
	*room = (struct foreground_request){ .ts_ns = ts_ns, .uid = caller->uid };
	COPY_TEXT(room->component, call->intent.component);
}

/*
 * We cannot see whether Android allowed a start. So another app's is only a guess, and only if the
 * service's start follows at once, or as soon as its process has attached.
 */
static void handle_request(struct timers *timers, struct app *app, const struct service *service,
			   uint64_t ts_ns)
{
	uint64_t valid_ns = REQUEST_VALID_NS * timers->rules->timeout_multiplier;
	bool required = false, believed = false;

	for (size_t i = 0; i < MAX_FOREGROUND_REQUESTS; i++) {
		struct foreground_request *request = &timers->requests[i];
		bool own = request->uid == app->uid || request->uid % UIDS_PER_USER < FIRST_APP_UID;

		if (!request_fits(request, service->component))
			continue;
		if (ts_ns < request->ts_ns + valid_ns &&
		    (own || ts_ns < MAX(request->ts_ns, app->attached_ns) + AT_ONCE_NS)) {
			required = true;
			believed |= own;
		}
		request->ts_ns = 0;
	}
	if (required && service->surely_background &&
	    !timers_find(app, FOREGROUND_DUE, service->token))
		timers_handle_event(timers, app,
				    (struct timer_event){ .type = FOREGROUND_DUE,
							  .ts_ns = ts_ns,
							  .subject = service->token,
							  .component = service->component,
							  .limit_guessed = !believed });
}

static void owe(struct timers *timers, struct app *app, struct service *service,
		const struct timer_call *call, uint64_t ts_ns)
{
	struct owed_answer *owed;

	if (!call->count)
		return;
	if (app->table.owed_count == MAX_OWED_CALLS) {
		timers->dropped++;
		timers_mark_unreliable(app);
		return;
	}
	owed = allocate(sizeof(*owed));
	*owed = (struct owed_answer){
		.service = service, .ts_ns = ts_ns, .call = call->method, .count = call->count
	};
	DL_APPEND(app->table.owed, owed);
	app->table.owed_count++;
	service->owed += call->count;
	service_event(timers, app, service, SERVICE_CALLED, ts_ns);
}

static void handle_system_call(struct timers *timers, struct app *app,
			       const struct timer_call *call, uint64_t ts_ns)
{
	struct service *service = service_of_token(app, call->token);
	bool created = call->method == SCHEDULE_CREATE_SERVICE;

	if (!service) {
		timers->dropped++;
		return;
	}
	if (created || (!service->component[0] && names_class(call->intent.component)))
		COPY_TEXT(service->component, call->intent.component);
	if (created) {
		service->surely_background = true;
		service->job_service = call->job_service;
		service->stopped = false;
	}
	if (call->method >= SCHEDULE_TIMEOUT_SERVICE_FOR_TYPE) {
		service_event(timers, app, service,
			      call->method == SCHEDULE_TIMEOUT_SERVICE ? SHORT_SERVICE_OVER
								       : SERVICE_TYPE_OVER,
			      ts_ns);
		return;
	}
	owe(timers, app, service, call, ts_ns);
	if (call->method == SCHEDULE_SERVICE_ARGS)
		handle_request(timers, app, service, ts_ns);
	if (call->method == SCHEDULE_BIND_SERVICE && service->job_service)
		service_event(timers, app, service, JOB_BINDING, ts_ns);
	if (call->method == SCHEDULE_UNBIND_SERVICE)
		service->job_bound = false;
	if (call->method == SCHEDULE_STOP_SERVICE) {
		service->stopped = true;
		service_event(timers, app, service, SERVICE_STOPPING, ts_ns);
	}
}

/*
 * A handle that has answered before knows its service. Every answer settles some call, even one
 * that fits none: a wrong guess then ends a timer early, and never leaves one running.
 */
static struct owed_answer *answered_call(const struct app *app, const struct timer_call *answer)
{
	struct owed_answer *best = app->table.owed;
	int best_fit = 0;

	for (struct owed_answer *owed = app->table.owed; owed; owed = owed->next) {
		bool right_method =
			answer->method == SERVICE_DONE_EXECUTING ||
			owed->call == (answer->method == PUBLISH_SERVICE ? SCHEDULE_BIND_SERVICE
									 : SCHEDULE_UNBIND_SERVICE);
		int fit = !owed->service->handle + right_method;

		if (owed->service->handle == answer->token)
			return owed;
		if (fit > best_fit) {
			best = owed;
			best_fit = fit;
		}
	}
	return best;
}

static void handle_reply(struct timers *timers, struct app *app, const struct timer_call *answer,
			 uint64_t ts_ns)
{
	struct owed_answer *owed = answered_call(app, answer);
	struct service *service = owed ? owed->service : NULL;

	if (!owed)
		return;
	for (struct service *other = app->table.services; other; other = other->next) {
		if (other->handle == answer->token)
			other->handle = 0;
	}
	service->handle = answer->token;
	if (owed->call == SCHEDULE_BIND_SERVICE) {
		service->job_bound = service->job_expected = service->job_service;
		service_event(timers, app, service, SERVICE_PUBLISHED, ts_ns);
	}
	service->owed--;
	if (!--owed->count)
		service_table_drop_call(&app->table, owed);
	if (!service->owed)
		service_event(timers, app, service, SERVICE_IDLE, ts_ns);
	if (!service->owed && service->stopped)
		service_table_drop_service(&app->table, service);
}

/* These calls come from any thread and at any time, but they name their service. */
static void handle_change_of_state(struct timers *timers, struct app *app,
				   const struct timer_call *call, uint64_t ts_ns)
{
	for (struct service *service = app->table.services; service; service = service->next) {
		if (service->component[0] &&
		    strcmp(service->component, call->intent.component) != 0)
			continue;
		if (call->method == STOP_SERVICE_TOKEN) {
			/* With an old start id the service lives on, and still owes
			 * startForeground. */
			if (timers_find(app, SHORT_SERVICE_OVER, service->token) ||
			    timers_find(app, SERVICE_TYPE_OVER, service->token))
				service_event(timers, app, service, SERVICE_STOPPING, ts_ns);
			continue;
		}
		service->surely_background = !call->foreground && service->component[0];
		if (call->foreground || !timers_find(app, FOREGROUND_DUE, service->token))
			service_event(timers, app, service, FOREGROUND_SET, ts_ns);
	}
}

void services_handle_call(struct timers *timers, struct app *app, const struct timer_call *call,
			  uint64_t ts_ns)
{
	if (call->method == START_SERVICE)
		note_request(timers, app, call, ts_ns);
	else if (call->method == SET_SERVICE_FOREGROUND || call->method == STOP_SERVICE_TOKEN)
		handle_change_of_state(timers, app, call, ts_ns);
	else if (call->method <= SCHEDULE_TIMEOUT_SERVICE)
		handle_system_call(timers, app, call, ts_ns);
	else
		handle_reply(timers, app, call, ts_ns);
}

void services_undo_call(struct timers *timers, struct app *app, uint64_t ts_ns)
{
	struct running_timer *timer;
	struct owed_answer *owed;
	struct service *service;

	DL_SEARCH_SCALAR(app->table.owed, owed, ts_ns, ts_ns);
	if (!owed)
		return;
	service = owed->service;
	service_table_drop_call(&app->table, owed);
	timer = timers_find(app, SERVICE_CALLED, service->token);
	if (timer && !service->owed)
		timers_end(timers, app, timer, ts_ns, OUTCOME_FAILED);
}

const char *services_job_component(struct app *app, bool starting)
{
	const struct service *bound = NULL;
	unsigned int count = 0;

	/* The scheduler starts a job as soon as it has the service's binder. */
	for (struct service *service = app->table.services; service; service = service->next) {
		if (starting && service->job_bound && service->job_expected) {
			service->job_expected = false;
			return service->component;
		}
		if (service->job_bound) {
			bound = service;
			count++;
		}
	}
	return count == 1 ? bound->component : NULL;
}
