// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * A title can hold anything, newlines and whole records too, so no line ends a section here. A
 * record lasts until the next one starts, and of its fields the last counts.
 */
#include "android/input_dump.h"

#include <stdlib.h>
#include <string.h>

#define HEX_DIGITS "0123456789abcdef"
#define STALE_HEADING "\nInput Dispatcher State at time of last ANR"
#define MAX_WINDOWS 1024
#define LONGEST_LIMIT_MS (3600 * 1000UL)

struct window {
	const char *name;
	uint64_t limit_ns;
	uint32_t owner_pid;
	bool lacks_channel; /* though it says that it has one */
};

struct reader {
	struct input_dump *dump;
	struct window windows[MAX_WINDOWS];
	size_t window_count;
	const char *stale_text;
};

static const char *after(const char *text, const char *start)
{
	return !strncmp(text, start, strlen(start)) ? text + strlen(start) : NULL;
}

/* What follows the field's last occurrence, or the record's end. */
static const char *last_value(const char *record, const char *field)
{
	const char *value = record + strlen(record);

	while ((record = strstr(record, field)))
		value = record += strlen(field);
	return value;
}

/* What follows "  NUMBER: " at the start of a line, or "". */
static const char *item_at(const char *line)
{
	const char *number = line + strspn(line, " ");
	size_t digits = strspn(number, "0123456789");

	return (digits ? after(number + digits, ": ") : NULL) ?: "";
}

static size_t id_length(const char *name)
{
	size_t length = strspn(name, HEX_DIGITS);

	return length >= 4 && length <= 8 && name[length] == ' ' ? length + 1 : 0;
}

const char *channel_title(const struct dumped_channel *channel)
{
	return channel->name + id_length(channel->name);
}

/* A window is "'Window{ID u0 TITLE}'" on Android 11, later "'ID TITLE'", and lately unquoted. */
static void read_window(struct reader *reader, const char *name)
{
	unsigned long limit_ms = strtoul(last_value(name, ", dispatchingTimeout="), NULL, 10);
	const char *token = last_value(name, "oken=");

	if (!limit_ms || limit_ms > LONGEST_LIMIT_MS || reader->window_count == MAX_WINDOWS)
		return;
	name = after(name, "'") ?: name;
	reader->windows[reader->window_count++] = (struct window){
		.name = after(name, "Window{") ?: name,
		.limit_ns = limit_ms * MS,
		.owner_pid = strtoul(last_value(name, ", ownerPid="), NULL, 10),
		.lacks_channel = after(token, "true") || strtoul(token, NULL, 16) > 0xff,
	};
}

static bool is_window_of(const char *window, const char *channel)
{
	if (id_length(channel))
		return !strncmp(window, channel, id_length(channel));
	window = after(window, channel);
	return window && (*window == '\'' || *window == ',');
}

static void add_limit(struct dumped_channel *channel, const struct window *window)
{
	channel->disputed |= channel->limit_ns && channel->limit_ns != window->limit_ns;
	channel->limit_ns = MIN(channel->limit_ns ?: NEVER, window->limit_ns);
	channel->owner_pid = window->owner_pid;
}

static void read_channel(struct reader *reader, uint32_t fd, const char *name)
{
	static const char *const ends[] = { " (server)'", "', windowName=", "', status=" };
	struct input_dump *dump = reader->dump;
	struct dumped_channel channel = {
		.fd = fd,
		.stale = name > reader->stale_text,
		.monitor = after(last_value(name, ", monitor="), "true"),
		.unresponsive = after(last_value(name, ", responsive="), "false"),
	};

	COPY_TEXT(channel.name, name);
	for (size_t i = 0; i < ARRAY_SIZE(ends); i++) {
		const char *end = strstr(name, ends[i]);

		if (end)
			channel.name[MIN((size_t)(end - name), NAME_BYTES - 1)] = '\0';
	}
	/* The state at the last ANR comes second, and repeats the channels that have lasted. */
	for (size_t i = 0; i < dump->count; i++) {
		if (dump->channels[i].fd == fd && !strcmp(dump->channels[i].name, channel.name))
			return;
	}
	for (size_t i = 0; i < reader->window_count; i++) {
		if (is_window_of(reader->windows[i].name, channel.name)) {
			add_limit(&channel, &reader->windows[i]);
			reader->windows[i].lacks_channel = false;
		}
	}
	dump->channels[dump->count++] = channel;
}

static void add_windows_without_channel(struct reader *reader)
{
	struct input_dump *dump = reader->dump;

	for (size_t i = 0; i < reader->window_count && dump->count < MAX_DUMPED_CHANNELS; i++) {
		const struct window *window = &reader->windows[i];

		if (window->lacks_channel && window->name < reader->stale_text)
			dump->channels[dump->count++] =
				(struct dumped_channel){ .owner_pid = window->owner_pid,
							 .limit_ns = window->limit_ns };
	}
}

static void read_record(struct reader *reader, const char *record)
{
	const char *item = item_at(record), *name = after(item, "channelName='");

	if (name && reader->dump->count < MAX_DUMPED_CHANNELS)
		read_channel(reader, strtoul(record, NULL, 10), name);
	read_window(reader, after(item, "name=") ?: item);
}

/* What follows the field's first occurrence, or "". */
static const char *first_value(const char *text, const char *field)
{
	text = strstr(text, field);
	return text ? text + strlen(field) : "";
}

/* The first two come before any title. */
static void read_dispatcher(const char *text, struct input_dump *dump)
{
	const char *focused = first_value(text, "\n  FocusedApplications:"), *end = focused;

	dump->dispatch_disabled = after(first_value(text, "\n  DispatchEnabled: "), "false");
	while (*(end += strcspn(end, "\n")) && after(end, "\n    "))
		end++;
	copy_text(dump->focused_applications,
		  MIN((size_t)(end - focused) + 1, sizeof(dump->focused_applications)), focused);
	dump->event_pending = *first_value(text, "\n  PendingEvent:") == '\n';
}

void read_input_dump(char *text, struct input_dump *dump)
{
	struct reader *reader = allocate(sizeof(*reader));
	const char *record = text;

	reader->dump = dump;
	reader->stale_text = last_value(text, STALE_HEADING);
	dump->count = 0;
	read_dispatcher(text, dump);
	for (char *end = text; (end = strchr(end, '\n')); end++) {
		const char *item = item_at(end + 1);

		if (!after(item, "name=") && !after(item, "channelName='"))
			continue;
		*end = '\0';
		read_record(reader, record);
		record = end + 1;
	}
	read_record(reader, record);
	add_windows_without_channel(reader);
	free(reader);
}
