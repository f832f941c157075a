// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "timers/timer_table.h"

#define ON EVENT_BIT
#define CODE METHOD_BIT
#define ANR CONSEQUENCE_ANR
#define KILL CONSEQUENCE_KILL
#define NONE CONSEQUENCE_NONE
#define LAST LAST_RELEASE

#define SERVICE_ANSWERS \
	(CODE(SERVICE_DONE_EXECUTING) | CODE(PUBLISH_SERVICE) | CODE(UNBIND_FINISHED))
#define SERVICE_ENDS \
	(CODE(SET_SERVICE_FOREGROUND) | CODE(STOP_SERVICE_TOKEN) | CODE(SCHEDULE_STOP_SERVICE))
/* A queue times one delivery, so the next one means that Android has given up on this. */
#define NEXT_RECEIVER (ON(URGENT_RECEIVER_CALLED) | ON(RECEIVER_CALLED))

/*
 * name, kind, releases, limits in seconds, traits, consequence,
 * start, finished by, closed by, the codes that it needs
 */
// clang-format off
const struct timer_row timer_rows[] = {
	{ "service_call", KIND_SERVICE, 11, 14, 20, 200, MULTIPLIED | START_MOVES, ANR,
	  SERVICE_CALLED, ON(SERVICE_IDLE), 0, SERVICE_ANSWERS },
	{ "service_call", KIND_SERVICE, 15, LAST, 20, 200, MULTIPLIED | START_MOVES | STARTS_AT_THAW,
	  ANR, SERVICE_CALLED, ON(SERVICE_IDLE), 0, SERVICE_ANSWERS },
	{ "short_service", KIND_SERVICE, 14, LAST, 10, 0, 0, ANR,
	  SHORT_SERVICE_OVER, ON(SERVICE_STOPPING) | ON(FOREGROUND_SET), 0, SERVICE_ENDS },
	{ "service_type_timeout", KIND_SERVICE, 15, LAST, 10, 0, 0, KILL,
	  SERVICE_TYPE_OVER, ON(SERVICE_STOPPING) | ON(FOREGROUND_SET), 0, SERVICE_ENDS },

	{ "foreground_broadcast", KIND_BROADCAST, 11, 13, 10, 0, MULTIPLIED, ANR,
	  URGENT_RECEIVER_CALLED, ON(RECEIVER_FINISHED), NEXT_RECEIVER, CODE(FINISH_RECEIVER) },
	{ "foreground_broadcast", KIND_BROADCAST, 14, LAST, 10, 0, MULTIPLIED | EXTENDED_BY_DELAY, ANR,
	  URGENT_RECEIVER_CALLED, ON(RECEIVER_FINISHED), NEXT_RECEIVER, CODE(FINISH_RECEIVER) },
	{ "background_broadcast", KIND_BROADCAST, 11, 13, 60, 0, MULTIPLIED, ANR,
	  RECEIVER_CALLED, ON(RECEIVER_FINISHED), NEXT_RECEIVER, CODE(FINISH_RECEIVER) },
	{ "background_broadcast", KIND_BROADCAST, 14, LAST, 60, 0, MULTIPLIED | EXTENDED_BY_DELAY, ANR,
	  RECEIVER_CALLED, ON(RECEIVER_FINISHED), NEXT_RECEIVER, CODE(FINISH_RECEIVER) },

	{ "start_foreground", KIND_FOREGROUND_START, 11, 12, 10, 0, MULTIPLIED, ANR,
	  FOREGROUND_DUE, ON(FOREGROUND_SET), ON(SERVICE_STOPPING), CODE(SET_SERVICE_FOREGROUND) },
	/* The report comes 10 s later, but nothing that the app does after this can avert it. */
	{ "start_foreground", KIND_FOREGROUND_START, 13, 15, 30, 0, 0, ANR,
	  FOREGROUND_DUE, ON(FOREGROUND_SET), ON(SERVICE_STOPPING), CODE(SET_SERVICE_FOREGROUND) },
	{ "start_foreground", KIND_FOREGROUND_START, 16, LAST, 30, 0, EXTENDED_BY_DELAY, ANR,
	  FOREGROUND_DUE, ON(FOREGROUND_SET), ON(SERVICE_STOPPING), CODE(SET_SERVICE_FOREGROUND) },

	{ "process_attach", KIND_APP_START, 11, LAST, 10, 0, MULTIPLIED, KILL,
	  PROCESS_STARTED, ON(PROCESS_ATTACHED), 0, CODE(ATTACH_APPLICATION) },
	{ "bind_application", KIND_APP_START, 14, 14, 15, 0,
	  MULTIPLIED | EXTENDED_BY_DELAY | ONLY_WITH_UPDATE, ANR,
	  APPLICATION_BOUND, ON(APPLICATION_CREATED), 0, CODE(FINISH_ATTACH_APPLICATION) },
	{ "bind_application", KIND_APP_START, 15, LAST, 15, 0, MULTIPLIED | EXTENDED_BY_DELAY, ANR,
	  APPLICATION_BOUND, ON(APPLICATION_CREATED), 0, CODE(FINISH_ATTACH_APPLICATION) },

	{ "provider_publish", KIND_PROVIDER, 11, LAST, 10, 0, MULTIPLIED, KILL,
	  PROVIDER_AWAITED, ON(PROVIDERS_PUBLISHED), 0, CODE(PUBLISH_CONTENT_PROVIDERS) },
	/* The client chooses the limit, if there is one at all. */
	{ "provider_call", KIND_PROVIDER, 11, LAST, 20, 0, 0, NONE,
	  PROVIDER_CALLED, 0, 0, 0 },

	{ "job_bind", KIND_JOB, 11, 14, 18, 0, MULTIPLIED | NEEDS_TARGET_34 | HARMLESS_WITH_UPDATE, ANR,
	  JOB_BINDING, ON(SERVICE_PUBLISHED), ON(SERVICE_STOPPING), CODE(PUBLISH_SERVICE) },
	{ "job_bind", KIND_JOB, 15, LAST, 18, 0, MULTIPLIED, NONE,
	  JOB_BINDING, ON(SERVICE_PUBLISHED), ON(SERVICE_STOPPING), CODE(PUBLISH_SERVICE) },
	{ "job_start", KIND_JOB, 11, LAST, 8, 0, MULTIPLIED | NEEDS_TARGET_34, ANR,
	  JOB_STARTING, ON(JOB_STARTED), ON(JOB_STOPPING), CODE(ACKNOWLEDGE_START_MESSAGE) },
	{ "job_stop", KIND_JOB, 11, LAST, 8, 0, MULTIPLIED | NEEDS_TARGET_34, ANR,
	  JOB_STOPPING, ON(JOB_STOPPED), ON(JOB_STARTING), CODE(ACKNOWLEDGE_STOP_MESSAGE) },
	{ "job_notification", KIND_JOB, 14, LAST, 10, 0, MULTIPLIED, ANR,
	  NOTIFICATION_DUE, ON(NOTIFICATION_SET), ON(JOB_STOPPING) | ON(JOB_STOPPED),
	  CODE(SET_NOTIFICATION) | CODE(JOB_FINISHED) },

	/* The log line gives the limit. */
	{ "no_focused_window", KIND_FOCUS, 11, LAST, 5, 0, 0, ANR,
	  FOCUS_AWAITED, ON(FOCUS_GAINED), ON(FOCUS_MOVED), 0 },
};
// clang-format on

const size_t timer_row_count = ARRAY_SIZE(timer_rows);

bool row_applies(const struct timer_row *row, const struct rules *rules)
{
	return rules->android >= row->first_release && rules->android <= row->last_release &&
	       !((row->traits & ONLY_WITH_UPDATE) && rules->update == UPDATE_WITHOUT);
}

bool row_has_codes(const struct timer_row *row, const struct codes *codes)
{
	for (int method = 0; method < METHOD_COUNT; method++) {
		if ((row->needs & METHOD_BIT(method)) && !codes->of[method])
			return false;
	}
	return true;
}
