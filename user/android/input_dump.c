// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "android/input_dump.h"

#include <stdlib.h>
#include <string.h>

#define HEX_DIGITS "0123456789abcdef"
#define MAX_WINDOW_LINES 4096
#define LONGEST_LIMIT_MS (3600 * 1000UL)

static const char *after(const char *text, const char *start)
{
	return !strncmp(text, start, strlen(start)) ? text + strlen(start) : NULL;
}

/* A title can hold anything, so the field that counts is the last. */
static const char *last_of(const char *text, const char *field)
{
	const char *last = NULL;

	while ((text = strstr(text, field)))
		last = text++;
	return last;
}

/* What follows "NUMBER: FIELD" in an item of a list, or NULL. */
static const char *item_value(const char *line, const char *field, uint32_t *number)
{
	char *rest;

	*number = strtoul(line, &rest, 10);
	return rest != line && after(rest, ": ") ? after(rest + 2, field) : NULL;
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

static void read_channel(const char *line, struct input_dump *dump)
{
	static const char *const ends[] = { " (server)'", "', windowName=", "', status=" };
	struct dumped_channel *channel = &dump->channels[dump->count];
	const char *name = item_value(line, "channelName='", &channel->fd);
	size_t length = SIZE_MAX;

	for (size_t i = 0; name && i < ARRAY_SIZE(ends); i++) {
		const char *end = strstr(name, ends[i]);

		length = end ? MIN(length, (size_t)(end - name)) : length;
	}
	if (length == SIZE_MAX)
		return;
	copy_text(channel->name, MIN(length + 1, NAME_BYTES), name);
	channel->inode = 0;
	channel->limit_ns = 0;
	dump->count++;
}

/* A window is "'Window{ID u0 TITLE}'" on Android 11, later "'ID TITLE'", and lately unquoted. */
static bool is_window_of(const char *window, const char *channel)
{
	window = after(window, "'") ?: window;
	window = after(window, "Window{") ?: window;
	if (id_length(channel))
		return !strncmp(window, channel, id_length(channel));
	window = after(window, channel);
	return window && (*window == '\'' || *window == ',');
}

static void read_window(const char *line, struct input_dump *dump)
{
	uint32_t index;
	const char *name = item_value(line, "name=", &index);
	const char *field = last_of(name ?: "", ", dispatchingTimeout=");
	unsigned long limit_ms = field ? strtoul(strchr(field, '=') + 1, NULL, 10) : 0;

	if (!name || !limit_ms || limit_ms > LONGEST_LIMIT_MS)
		return;
	for (size_t i = 0; i < dump->count; i++) {
		struct dumped_channel *channel = &dump->channels[i];

		if (!channel->limit_ns && is_window_of(name, channel->name))
			channel->limit_ns = limit_ms * MS;
	}
}

void read_input_dump(char *text, struct input_dump *dump)
{
	/* It repeats everything as it was then, with descriptors that have since been reused. */
	char *stale = strstr(text, "\nInput Dispatcher State at time of last ANR");
	const char *windows[MAX_WINDOW_LINES];
	bool in_connections = false;
	size_t window_count = 0;

	dump->count = 0;
	if (stale)
		*stale = '\0';
	for (const char *line; (line = strsep(&text, "\n"));) {
		if (after(line, "  Connections:"))
			in_connections = true;
		else if (in_connections && dump->count < MAX_DUMPED_CHANNELS)
			read_channel(line, dump);
		else if (window_count < MAX_WINDOW_LINES && strstr(line, ": name="))
			windows[window_count++] = line;
	}
	for (size_t i = 0; i < window_count; i++)
		read_window(windows[i], dump);
}
