// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The classic binder tracepoints: where they are, and where their fields lie. */

#include "shared.h"
#include "util/log.h"

struct binder_events {
	const char *category;
	const char *prefix; /* of each event's name */
	bool raw_return;    /* binder_return can be a raw tracepoint */
	uint8_t offsets[TRACE_FIELD_COUNT];
};

int find_binder_events(struct binder_events *events, struct problem *problem);
/* The offset of a 4-byte field in the text of a format file, or -1. */
int format_field_offset(const char *format, const char *field);
