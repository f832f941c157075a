// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "android/log_entry.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "android/log_format.h"
#include "util/bytes.h"

#define EVENT_INT 0
#define EVENT_LONG 1
#define EVENT_STRING 2
#define EVENT_LIST 3

#define INPUT_REASON "Input dispatching timed out"
#define LATE_STOP_EXCEPTION \
	"android.app.RemoteServiceException$ForegroundServiceDidNotStopInTimeException"
#define LONGEST_LIMIT_MS (3600 * 1000UL)

/* How each reason starts. */
static const struct {
	const char *start;
	enum wait_kind kind;
} reasons[] = {
	{ INPUT_REASON, KIND_INPUT },
	{ "executing service", KIND_SERVICE },
	{ "A foreground service of", KIND_SERVICE },
	{ "Broadcast of", KIND_BROADCAST },
	{ "Context.startForegroundService()", KIND_FOREGROUND_START },
	{ "Process ", KIND_APP_START },
	{ "ContentProvider not responding", KIND_PROVIDER },
	{ "Timed out while trying to bind", KIND_JOB },
	{ "No response to on", KIND_JOB },
	{ "required notification not provided", KIND_JOB },
};

static bool starts_with(const char *text, const char *start)
{
	return !strncmp(text, start, strlen(start));
}

static enum wait_kind kind_of_reason(const char *reason)
{
	if (starts_with(reason, INPUT_REASON) &&
	    (strstr(reason, "does not have a focused window") ||
	     strstr(reason, "no window has focus")))
		return KIND_FOCUS;
	for (size_t i = 0; i < ARRAY_SIZE(reasons); i++) {
		if (starts_with(reason, reasons[i].start))
			return reasons[i].kind;
	}
	return KIND_COUNT;
}

/* A debuggable build describes the event, with its key code or its coordinates. */
static void cut_off_event(char *reason, size_t size)
{
	static const char *const marks[] = { "ms for ",	  "KeyEvent", "MotionEvent", "DragEntry",
					     "DragEvent", "keyCode",  "scanCode",    "pointers=" };
	size_t length = strlen(reason), kept = length;

	for (size_t i = 0; i < ARRAY_SIZE(marks); i++) {
		const char *mark = strstr(reason, marks[i]);

		if (mark)
			kept = MIN(kept, (size_t)(mark - reason) + (i ? 0 : strlen("ms")));
	}
	if (kept < length)
		copy_text(reason + kept, size - kept, starts_with(reason, INPUT_REASON) ? ")" : "");
}

static uint32_t event_int(struct bytes *event)
{
	event->overrun |= bytes_number(event, 1) != EVENT_INT;
	return bytes_number(event, 4);
}

static void event_string(struct bytes *event, char *text, size_t size)
{
	uint32_t type = bytes_number(event, 1), length = bytes_number(event, 4);
	const uint8_t *from = bytes_take(event, length);

	event->overrun |= type != EVENT_STRING;
	text[0] = '\0';
	if (!event->overrun)
		copy_text(text, MIN(size, length + 1UL), (const char *)from);
}

static enum log_event read_anr(struct bytes *event, struct log_entry *entry)
{
	entry->user = event_int(event);
	entry->pid = event_int(event);
	event_string(event, entry->process, sizeof(entry->process));
	event_int(event);
	event_string(event, entry->reason, sizeof(entry->reason));
	entry->kind = kind_of_reason(entry->reason);
	if (entry->kind == KIND_INPUT || entry->kind == KIND_FOCUS || entry->kind == KIND_COUNT)
		cut_off_event(entry->reason, sizeof(entry->reason));
	return LOG_ANR;
}

static enum log_event read_kill(struct bytes *event, struct log_entry *entry)
{
	entry->user = event_int(event);
	entry->pid = event_int(event);
	event_string(event, entry->process, sizeof(entry->process));
	event_int(event);
	event_string(event, entry->reason, sizeof(entry->reason));
	entry->kind = !strcmp(entry->reason, "start timeout") ? KIND_APP_START : KIND_PROVIDER;
	return entry->kind == KIND_APP_START ||
			       !strcmp(entry->reason, "timeout publishing content providers")
		       ? LOG_KILL
		       : LOG_NOTHING;
}

/* The pid comes before the user, whatever the tag's description says. The message stays unread. */
static enum log_event read_crash(struct bytes *event, struct log_entry *entry)
{
	entry->pid = event_int(event);
	entry->user = event_int(event);
	event_string(event, entry->process, sizeof(entry->process));
	event_int(event);
	event_string(event, entry->reason, sizeof(entry->reason));
	entry->kind = KIND_SERVICE;
	return !strcmp(entry->reason, LATE_STOP_EXCEPTION) ? LOG_KILL : LOG_NOTHING;
}

/* As in "30008 iisls": a letter for each int, long, string or float. */
static void describe_event(struct bytes event, uint32_t tag, struct log_entry *entry)
{
	size_t length = snprintf(entry->shape, sizeof(entry->shape), "%u ", tag);

	event.overrun = false;
	event.at = sizeof(tag) + 2;
	while (length + 1 < sizeof(entry->shape) && event.at < event.size && !event.overrun) {
		uint32_t type = bytes_number(&event, 1);

		entry->shape[length++] = "ils?f?"[MIN(type, 5)];
		bytes_take(&event, type == EVENT_STRING ? bytes_number(&event, 4)
				   : type == EVENT_LONG ? 8
							: 4);
	}
}

static enum log_event read_process_start(struct bytes *event, struct log_entry *entry)
{
	char type[32], name[NAME_BYTES];

	entry->user = event_int(event);
	entry->pid = event_int(event);
	event_int(event);
	event_string(event, entry->process, sizeof(entry->process));
	event_string(event, type, sizeof(type));
	event_string(event, name, sizeof(name));
	entry->for_provider = !strcmp(type, "content provider");
	/* A component stands in braces. */
	if (name[0] == '{')
		copy_text(entry->component, strcspn(name, "}"), name + 1);
	return LOG_PROCESS_START;
}

static bool is_wanted_event(uint32_t tag)
{
	static const uint32_t wanted[] = { WANTED_EVENTS };

	for (size_t i = 0; i < ARRAY_SIZE(wanted); i++) {
		if (wanted[i] == tag)
			return true;
	}
	return false;
}

static enum log_event read_event(struct bytes *event, struct log_entry *entry)
{
	uint32_t tag = bytes_number(event, 4);
	enum log_event found = LOG_NOTHING;
	char text[32];

	if (!is_wanted_event(tag))
		return LOG_NOTHING;
	event->overrun |= bytes_number(event, 1) != EVENT_LIST;
	bytes_take(event, 1); /* the count: a vendor may append fields */
	if (tag == AM_ANR) {
		found = read_anr(event, entry);
	} else if (tag == AM_KILL) {
		found = read_kill(event, entry);
	} else if (tag == AM_CRASH) {
		found = read_crash(event, entry);
	} else if (tag == AM_PROC_START) {
		found = read_process_start(event, entry);
	} else if (tag == WM_SET_RESUMED_ACTIVITY) {
		entry->user = event_int(event);
		event_string(event, entry->component, sizeof(entry->component));
		found = LOG_ACTIVITY_RESUMED;
	} else {
		event_string(event, text, sizeof(text));
		if (starts_with(text, "Focus entering"))
			found = LOG_FOCUS_ENTERING;
		else if (starts_with(text, "Focus leaving"))
			found = LOG_FOCUS_LEAVING;
	}
	if (!event->overrun)
		return found;
	describe_event(*event, tag, entry);
	return LOG_MALFORMED;
}

/* "... but ActivityRecord{5f0889d u0 com.example/.Main t38} may ... Will wait for 5000ms" */
static enum log_event read_no_focus(const char *message, struct log_entry *entry)
{
	const char *activity = strchr(message, '{'), *limit = strrchr(message, ' ');
	const char *user = activity ? strstr(activity, " u") : NULL;
	char *rest;
	unsigned long limit_ms = strtoul(limit, &rest, 10);

	if (starts_with(rest, "ms") && limit_ms <= LONGEST_LIMIT_MS)
		entry->limit_ns = limit_ms * MS;
	if (!user)
		return LOG_NO_FOCUS;
	entry->user = strtoul(user + 2, &rest, 10);
	rest += *rest == ' ';
	copy_text(entry->component, MIN(strcspn(rest, " }") + 1, NAME_BYTES), rest);
	copy_text(entry->process, strcspn(entry->component, "/") + 1, entry->component);
	return LOG_NO_FOCUS;
}

/* "Window NAME is unresponsive: NAME is not responding. Waited 5003ms for EVENT" */
static enum log_event read_unresponsive(const char *message, struct log_entry *entry)
{
	static const char middle[] = " is unresponsive: ";
	const char *name = strchr(message, ' ') + 1;

	/* Other lines start with a name too, which may hold these words: so it must come twice. */
	for (const char *at = name; (at = strstr(at, middle)); at++) {
		const char *reason = at + strlen(middle);

		if (strncmp(name, reason, at - name) != 0 ||
		    !starts_with(reason + (at - name), " is not responding. Waited "))
			continue;
		(void)snprintf(entry->reason, sizeof(entry->reason), INPUT_REASON " (%s)", reason);
		cut_off_event(entry->reason, sizeof(entry->reason));
		entry->kind = KIND_INPUT;
		return LOG_UNRESPONSIVE;
	}
	return LOG_NOTHING;
}

/* A priority, a tag and a message. */
static enum log_event read_text_line(const struct bytes *payload, struct log_entry *entry)
{
	static const char tag[] = DISPATCHER_TAG;
	char message[1024];

	if (payload->size <= 1 + sizeof(tag) || memcmp(payload->data + 1, tag, sizeof(tag)) != 0)
		return LOG_NOTHING;
	copy_text(message, MIN(sizeof(message), payload->size - sizeof(tag)),
		  (const char *)payload->data + 1 + sizeof(tag));
	if (starts_with(message, "Waiting because no window has focus"))
		return read_no_focus(message, entry);
	if (starts_with(message, "Window ") || starts_with(message, "Monitor "))
		return read_unresponsive(message, entry);
	if (starts_with(message, "Dropped event because input dispatch is disabled") ||
	    (starts_with(message, "Dropping ") &&
	     strstr(message, "no focused window or focused application")))
		return LOG_FOCUS_RESET;
	if (starts_with(message, "Dropped event because"))
		return LOG_EVENT_DROPPED;
	return LOG_NOTHING;
}

void read_log_entry(const uint8_t *packet, size_t size, struct log_entry *entry)
{
	struct bytes header = { .data = packet, .size = size }, payload = { 0 };
	uint32_t length = bytes_number(&header, 2), header_bytes = bytes_number(&header, 2);
	uint32_t seconds = bytes_number_at(&header, 12, 4), nanoseconds = bytes_number(&header, 4);
	uint32_t log = bytes_number(&header, 4), uid = bytes_number(&header, 4);

	*entry = (struct log_entry){ .realtime_ns = seconds * SECOND + nanoseconds };
	header.at = header_bytes;
	payload.data = bytes_take(&header, length);
	payload.size = length;
	if (!payload.data || header_bytes < LOG_HEADER_BYTES || size > MAX_LOG_PACKET_BYTES)
		entry->event = LOG_MALFORMED;
	else if (uid < FIRST_APP_UID && log == EVENT_LOG)
		entry->event = read_event(&payload, entry);
	else if (uid < FIRST_APP_UID && log == MAIN_LOG)
		entry->event = read_text_line(&payload, entry);
}
