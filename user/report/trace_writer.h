// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Perfetto's trace format: clocks, tracks and slices. */

#include "recording/entries.h"
#include "util/stream.h"

struct trace_writer {
	struct stream *stream;
	struct buffer packet;
	struct buffer arguments; /* for the next slice */
	struct buffer text;
	struct track *tracks;
	uint64_t last_uuid;
};

struct slice {
	const struct thread *thread; /* with no tid, the slice is its process's */
	const char *row;	     /* the name of its track; must outlive the writer */
	const char *name;
	uint64_t start_ns;
	uint64_t end_ns;
	bool instant;
	uint64_t flow_in; /* each may be 0 */
	uint64_t flow_out;
};

void trace_add_clocks(struct trace_writer *trace, const struct position_entry *position);
/* An empty text, and UNKNOWN_COUNT, add nothing. */
void trace_argue_text(struct trace_writer *trace, const char *name, const char *value);
void trace_argue_number(struct trace_writer *trace, const char *name, uint64_t value);
void trace_add_slice(struct trace_writer *trace, const struct slice *slice);
void trace_free(struct trace_writer *trace);
