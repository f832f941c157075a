// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "kernel/tracefs.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "kernel/support.h"
#include "util/system.h"

#define TRACEFS "/sys/kernel/tracing"
#define OLD_TRACEFS "/sys/kernel/debug/tracing"
#define WHAT "binder waits are not timed"

static const struct {
	const char *event;
	const char *name;
} fields[TRACE_FIELD_COUNT] = {
	[TRACE_SENT_ID] = { "binder_transaction", "debug_id" },
	[TRACE_TO_PROC] = { "binder_transaction", "to_proc" },
	[TRACE_REPLY] = { "binder_transaction", "reply" },
	[TRACE_CODE] = { "binder_transaction", "code" },
	[TRACE_FLAGS] = { "binder_transaction", "flags" },
	[TRACE_RECEIVED_ID] = { "binder_transaction_received", "debug_id" },
	[TRACE_COMMAND] = { "binder_return", "cmd" },
};

/* Early versions of the Rust driver have names of their own. */
static const struct binder_events namings[] = {
	{ .category = "rust_binder", .prefix = "rust_" },
	{ .category = "rust_binder", .prefix = "" },
	{ .category = "binder", .prefix = "" },
};

int format_field_offset(const char *format, const char *field)
{
	const char *const size = ";\tsize:4;";
	char declaration[64], *rest;
	const char *found;
	long offset;

	(void)snprintf(declaration, sizeof(declaration), " %s;\toffset:", field);
	found = strstr(format, declaration);
	if (!found)
		return -1;
	offset = strtol(found + strlen(declaration), &rest, 10);
	return offset > 0 && offset <= UINT8_MAX && !strncmp(rest, size, strlen(size)) ? (int)offset
										       : -1;
}

/* Returns how many of the fields it has found. */
static int read_offsets(const char *root, struct binder_events *events)
{
	for (int i = 0; i < TRACE_FIELD_COUNT; i++) {
		char format[4096];
		int offset;

		read_text(format, sizeof(format), "%s/events/%s/%s%s/format", root,
			  events->category, events->prefix, fields[i].event);
		offset = format_field_offset(format, fields[i].name);
		if (offset < 0)
			return i;
		events->offsets[i] = offset;
	}
	return TRACE_FIELD_COUNT;
}

static bool has_binder_driver(void)
{
	return !access("/sys/module/binder", F_OK) || !access("/sys/module/binder_linux", F_OK) ||
	       !access("/sys/module/rust_binder", F_OK);
}

static bool has_c_driver_events(const char *root)
{
	char id[16];

	return read_text(id, sizeof(id), "%s/events/binder/binder_return/id", root) > 0;
}

/* A raw tracepoint has no category, to tell the two drivers apart. */
static bool can_take_raw_return(const char *root, const struct binder_events *events)
{
	return !preempts_programs() &&
	       !(events->category[0] == 'r' && !events->prefix[0] && has_c_driver_events(root));
}

int find_binder_events(struct binder_events *events, struct problem *problem)
{
	const char *root = !access(TRACEFS "/events", F_OK)	  ? TRACEFS
			   : !access(OLD_TRACEFS "/events", F_OK) ? OLD_TRACEFS
								  : NULL;
	int most = 0;

	for (size_t i = 0; root && i < ARRAY_SIZE(namings); i++) {
		int found;

		*events = namings[i];
		if (events->category[0] == 'r' && !uses_rust_binder())
			continue;
		found = read_offsets(root, events);
		events->raw_return = can_take_raw_return(root, events);
		if (found == TRACE_FIELD_COUNT)
			return 0;
		most = MAX(most, found);
	}
	if (!has_binder_driver())
		return problem_set(
			problem, WHAT,
			"use an Android kernel, or load the driver: modprobe binder_linux",
			"kernel %s has no binder driver", kernel_names().release);
	if (!root)
		return problem_set(
			problem, WHAT, "mount -t tracefs tracefs " TRACEFS,
			"this kernel's binder is seen through tracefs, which is neither at " TRACEFS
			" nor at " OLD_TRACEFS);
	return problem_set(problem, WHAT,
			   "report it as a bug, with the format files under events/binder",
			   "%s has no event %s with a 4-byte field %s", root, fields[most].event,
			   fields[most].name);
}
