// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "timers/calls.h"

#define JOB_PERMISSION "android.permission.BIND_JOB_SERVICE"
/* Far above the starts that fit into a binder buffer. */
#define MAX_STARTS 100000
#define NULL_ARRAY UINT32_MAX

/* An Intent can be longer than the head. That is no fault, but we know less. */
static bool read_intent(struct parcel *parcel, uint32_t release, struct timer_call *call)
{
	parcel_intent(parcel, release, &call->intent);
	if (!parcel->beyond_head)
		return parcel_is_sound(parcel);
	call->intent.component[0] = '\0';
	call->flags_unknown = !call->intent.flags;
	return true;
}

static bool read_last_boolean(struct parcel *parcel, bool *value)
{
	uint32_t word = parcel_last_int(parcel);

	*value = word;
	return word <= 1 && !parcel->tail.overrun;
}

static bool read_registered_receiver(struct parcel *parcel, uint32_t release,
				     struct timer_call *call)
{
	bool assume_delivered;

	parcel_binder(parcel);
	if (!read_intent(parcel, release, call))
		return false;
	if (release >= 14)
		parcel_drop_last_string16(parcel);
	/* From 14: the user, the process state, the sender's uid. Before: sticky, and the first
	 * two. */
	for (int later_words = 3; later_words; later_words--)
		parcel_last_int(parcel);
	if (release < 14)
		return read_last_boolean(parcel, &call->timed);
	if (!read_last_boolean(parcel, &assume_delivered))
		return false;
	call->timed = !assume_delivered;
	return true;
}

/* Only for a service that we did not see created, so a failure costs no more than its name. */
static void read_name_from_intent(struct parcel *parcel, uint32_t release, struct timer_call *call)
{
	parcel_intent(parcel, release, &call->intent);
	if (!parcel_is_sound(parcel))
		call->intent.component[0] = '\0';
}

static bool read_service_call(struct parcel *parcel, uint32_t release, struct timer_call *call)
{
	call->token = parcel_binder(parcel);
	call->count = 1;
	if (call->method == SCHEDULE_CREATE_SERVICE) {
		parcel_expect_object(parcel);
		parcel_item_name(parcel, call->intent.component);
		call->job_service = parcel_tail_has_string8(parcel, JOB_PERMISSION);
	} else if (call->method == SCHEDULE_SERVICE_ARGS) {
		parcel_expect_object(parcel);
		call->count = parcel_int(parcel);
	}
	if (!parcel_is_sound(parcel) || call->count > MAX_STARTS)
		return false;
	if (call->method == SCHEDULE_SERVICE_ARGS) {
		/* The elements' class; then of the first: 1, taskRemoved, startId and flags. */
		parcel_skip_string16(parcel);
		for (int words = 4; words; words--)
			parcel_int(parcel);
	} else if (parcel_binder_follows(parcel)) {
		/* Later builds of 16 give each binding a token too. */
		parcel_binder(parcel);
	}
	if (call->method != SCHEDULE_CREATE_SERVICE)
		read_name_from_intent(parcel, release, call);
	return true;
}

static bool read_start_service(struct parcel *parcel, uint32_t release, struct timer_call *call)
{
	parcel_binder(parcel);
	if (!read_intent(parcel, release, call))
		return false;
	/* The user, the feature and the calling package. */
	parcel_last_int(parcel);
	parcel_drop_last_string16(parcel);
	parcel_drop_last_string16(parcel);
	return read_last_boolean(parcel, &call->foreground);
}

/* JobParameters' extras have any size, but its flags follow its only binder, near the end. */
static bool is_user_initiated(const struct parcel *parcel)
{
	enum {
		OVERDUE,
		EXPEDITED,
		USER_INITIATED,
		CONTENT_URIS,
		WORDS
	};
	uint32_t words[WORDS];

	return parcel_words_after_last_binder(parcel, words, WORDS) && words[USER_INITIATED] == 1 &&
	       words[CONTENT_URIS] == NULL_ARRAY;
}

bool read_timer_call(struct parcel *parcel, enum timer_interface interface, uint32_t release,
		     struct timer_call *call)
{
	parcel_expect_token(parcel, interface_descriptor(interface));
	/* A native process is told the name of a library, and of no component. */
	if (interface == NATIVE_THREAD && call->method != BIND_APPLICATION) {
		call->token = parcel_binder(parcel);
		call->count = 1;
		return parcel_is_sound(parcel);
	}
	switch (call->method) {
	case SCHEDULE_RECEIVER:
		call->timed = true;
		return read_intent(parcel, release, call);
	case SCHEDULE_REGISTERED_RECEIVER:
		return read_registered_receiver(parcel, release, call);
	case SCHEDULE_CREATE_SERVICE ... SCHEDULE_TIMEOUT_SERVICE:
		return read_service_call(parcel, release, call);
	case START_SERVICE:
		return read_start_service(parcel, release, call);
	case FINISH_RECEIVER:
		parcel_binder(parcel);
		call->intent.flags = parcel_last_int(parcel);
		break;
	case PUBLISH_SERVICE:
	case SERVICE_DONE_EXECUTING:
	case UNBIND_FINISHED:
		call->token = parcel_binder(parcel);
		break;
	case STOP_SERVICE_TOKEN:
	case SET_SERVICE_FOREGROUND:
		parcel_expect_object(parcel);
		parcel_component(parcel, call->intent.component);
		call->token = parcel_binder(parcel);
		call->foreground = parcel_int(parcel);
		break;
	case START_JOB:
	case STOP_JOB:
		parcel_expect_object(parcel);
		call->job_id = parcel_int(parcel);
		call->user_initiated = release >= 14 && is_user_initiated(parcel);
		break;
	case ACKNOWLEDGE_START_MESSAGE ... SET_NOTIFICATION:
		call->job_id = parcel_int(parcel);
		call->ongoing = parcel_int(parcel);
		break;
	default:
		break;
	}
	return parcel_is_sound(parcel);
}
