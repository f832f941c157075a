// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "report/trace_writer.h"

#include <stdlib.h>
#include <string.h>
#include <uthash.h>

#include "util/unicode.h"

/* Field numbers and values, from the files under protos/perfetto/ in Perfetto's source. */
enum {
	TRACE_PACKET = 1,

	PACKET_CLOCK_SNAPSHOT = 6,
	PACKET_TIMESTAMP = 8,
	PACKET_SEQUENCE_ID = 10,
	PACKET_TRACK_EVENT = 11,
	PACKET_CLOCK_ID = 58,
	PACKET_TRACK_DESCRIPTOR = 60,

	SNAPSHOT_CLOCK = 1,
	SNAPSHOT_CLOCK_ID = 1,
	SNAPSHOT_CLOCK_TIME = 2,
	REALTIME_CLOCK = 1,
	MONOTONIC_CLOCK = 3,
	BOOTTIME_CLOCK = 6,

	TRACK_UUID = 1,
	TRACK_NAME = 2,
	TRACK_PROCESS = 3,
	TRACK_THREAD = 4,
	TRACK_PARENT = 5,
	PROCESS_PID = 1,
	PROCESS_NAME = 6,
	THREAD_PID = 1,
	THREAD_TID = 2,
	THREAD_NAME = 5,

	EVENT_ANNOTATION = 4,
	EVENT_TYPE = 9,
	EVENT_TRACK = 11,
	EVENT_CATEGORY = 22,
	EVENT_NAME = 23,
	EVENT_FLOW = 47,
	EVENT_FLOW_END = 48,
	SLICE_BEGIN = 1,
	SLICE_END = 2,
	INSTANT = 3,

	ANNOTATION_NUMBER = 3,
	ANNOTATION_TEXT = 6,
	ANNOTATION_NAME = 10,
};

/* Far from the small numbers of a system trace, to which this one can be appended. */
#define SEQUENCE_ID 0x616e72
#define ID_BASE 0x616e720000000000ULL

struct lane {
	uint64_t uuid;
	uint64_t free_from_ns;
};

/* A process (no tid, no row), a thread (no row), or a row of one of them. */
struct track_key {
	uint32_t pid;
	uint32_t tid;
	const char *row;
};

struct track {
	struct track_key key;
	uint64_t uuid;
	bool named;
	/* Slices on one track must nest, and waits overlap as they like. Perfetto joins the lanes.
	 */
	struct lane *lanes;
	size_t lane_count;
	UT_hash_handle hh;
};

static void add_text(struct trace_writer *trace, struct buffer *out, uint32_t field,
		     const char *text)
{
	buffer_clear(&trace->text);
	add_printable(&trace->text, text);
	if (trace->text.length)
		wire_add_bytes(out, field, trace->text.data, trace->text.length);
}

static size_t open_packet(struct trace_writer *trace)
{
	size_t opened = wire_open(&trace->packet, TRACE_PACKET);

	wire_add_number(&trace->packet, PACKET_SEQUENCE_ID, SEQUENCE_ID);
	return opened;
}

static void send_packet(struct trace_writer *trace, size_t packet, size_t content)
{
	wire_close(&trace->packet, content);
	wire_close(&trace->packet, packet);
	trace->stream->write(trace->stream, trace->packet.data, trace->packet.length, true);
	buffer_clear(&trace->packet);
}

static void add_clock(struct buffer *out, uint32_t clock, uint64_t ns)
{
	size_t opened = wire_open(out, SNAPSHOT_CLOCK);

	wire_add_number(out, SNAPSHOT_CLOCK_ID, clock);
	wire_add_number(out, SNAPSHOT_CLOCK_TIME, ns);
	wire_close(out, opened);
}

void trace_add_clocks(struct trace_writer *trace, const struct position_entry *position)
{
	size_t packet = open_packet(trace);
	size_t snapshot = wire_open(&trace->packet, PACKET_CLOCK_SNAPSHOT);
	uint64_t now_ns = position->monotonic_ns;

	add_clock(&trace->packet, BOOTTIME_CLOCK, now_ns + position->boottime_offset_ns);
	add_clock(&trace->packet, MONOTONIC_CLOCK, now_ns);
	add_clock(&trace->packet, REALTIME_CLOCK, now_ns + position->realtime_offset_ns);
	send_packet(trace, packet, snapshot);
}

static struct track *meet_track(struct trace_writer *trace, struct track_key key)
{
	struct track *track;

	HASH_FIND(hh, trace->tracks, &key, sizeof(key), track);
	if (!track) {
		track = allocate(sizeof(*track));
		track->key = key;
		HASH_ADD(hh, trace->tracks, key, sizeof(key), track);
	}
	return track;
}

/* A process's track if `tid` is 0. It is described again when its name becomes known. */
static uint64_t describe_owner(struct trace_writer *trace, uint32_t pid, uint32_t tid,
			       const char *name)
{
	struct track *track = meet_track(trace, (struct track_key){ pid, tid, NULL });
	struct buffer *out = &trace->packet;
	size_t packet, descriptor, owner;

	if (track->uuid && (track->named || !name[0]))
		return track->uuid;
	track->uuid = track->uuid ?: ID_BASE + ++trace->last_uuid;
	track->named = name[0];
	packet = open_packet(trace);
	descriptor = wire_open(out, PACKET_TRACK_DESCRIPTOR);
	wire_add_number(out, TRACK_UUID, track->uuid);
	owner = wire_open(out, tid ? TRACK_THREAD : TRACK_PROCESS);
	wire_add_number(out, tid ? THREAD_PID : PROCESS_PID, pid); // NOLINT(bugprone-branch-clone)
	if (tid)
		wire_add_number(out, THREAD_TID, tid);
	add_text(trace, out, tid ? THREAD_NAME : PROCESS_NAME, name);
	wire_close(out, owner);
	send_packet(trace, packet, descriptor);
	return track->uuid;
}

static uint64_t describe_lane(struct trace_writer *trace, uint64_t parent, const char *name)
{
	size_t packet = open_packet(trace);
	size_t descriptor = wire_open(&trace->packet, PACKET_TRACK_DESCRIPTOR);

	wire_add_number(&trace->packet, TRACK_UUID, ID_BASE + ++trace->last_uuid);
	add_text(trace, &trace->packet, TRACK_NAME, name);
	if (parent)
		wire_add_number(&trace->packet, TRACK_PARENT, parent);
	send_packet(trace, packet, descriptor);
	return ID_BASE + trace->last_uuid;
}

static uint64_t lane_for(struct trace_writer *trace, const struct slice *slice)
{
	const struct thread *thread = slice->thread;
	uint32_t pid = thread->process.pid, tid = pid ? thread->tid : 0;
	struct track *row = meet_track(trace, (struct track_key){ pid, tid, slice->row });
	uint64_t parent = pid ? describe_owner(trace, pid, 0, thread->process.name) : 0;
	size_t at = 0;

	if (tid)
		parent = describe_owner(trace, pid, tid, thread->name);
	while (at < row->lane_count && row->lanes[at].free_from_ns > slice->start_ns)
		at++;
	if (at == row->lane_count) {
		row->lanes = reallocate(row->lanes, ++row->lane_count * sizeof(*row->lanes));
		row->lanes[at].uuid = describe_lane(trace, parent, slice->row);
	}
	row->lanes[at].free_from_ns = slice->end_ns + 1;
	return row->lanes[at].uuid;
}

static size_t open_annotation(struct trace_writer *trace, const char *name)
{
	size_t opened = wire_open(&trace->arguments, EVENT_ANNOTATION);

	wire_add_bytes(&trace->arguments, ANNOTATION_NAME, name, strlen(name));
	return opened;
}

void trace_argue_text(struct trace_writer *trace, const char *name, const char *value)
{
	size_t opened;

	if (!value || !value[0])
		return;
	opened = open_annotation(trace, name);
	add_text(trace, &trace->arguments, ANNOTATION_TEXT, value);
	wire_close(&trace->arguments, opened);
}

void trace_argue_number(struct trace_writer *trace, const char *name, uint64_t value)
{
	size_t opened;

	if (value == UNKNOWN_COUNT)
		return;
	opened = open_annotation(trace, name);
	wire_add_number(&trace->arguments, ANNOTATION_NUMBER, value);
	wire_close(&trace->arguments, opened);
}

static void add_event(struct trace_writer *trace, const struct slice *slice, uint64_t lane,
		      uint32_t type)
{
	struct buffer *out = &trace->packet;
	size_t packet = open_packet(trace), event;

	wire_add_number(out, PACKET_TIMESTAMP, type == SLICE_END ? slice->end_ns : slice->start_ns);
	wire_add_number(out, PACKET_CLOCK_ID, MONOTONIC_CLOCK);
	event = wire_open(out, PACKET_TRACK_EVENT);
	wire_add_number(out, EVENT_TYPE, type);
	wire_add_number(out, EVENT_TRACK, lane);
	if (type != SLICE_END) {
		add_text(trace, out, EVENT_CATEGORY, "anrsnoop");
		add_text(trace, out, EVENT_NAME, slice->name);
		if (slice->flow_out)
			wire_add_fixed64(out, EVENT_FLOW, ID_BASE + slice->flow_out);
		if (slice->flow_in)
			wire_add_fixed64(out, EVENT_FLOW_END, ID_BASE + slice->flow_in);
		buffer_add(out, buffer_text(&trace->arguments), trace->arguments.length);
		buffer_clear(&trace->arguments);
	}
	send_packet(trace, packet, event);
}

void trace_add_slice(struct trace_writer *trace, const struct slice *slice)
{
	uint64_t lane = lane_for(trace, slice);

	add_event(trace, slice, lane, slice->instant ? INSTANT : SLICE_BEGIN);
	if (!slice->instant)
		add_event(trace, slice, lane, SLICE_END);
}

void trace_free(struct trace_writer *trace)
{
	struct track *track, *next;

	HASH_ITER(hh, trace->tracks, track, next) {
		HASH_DEL(trace->tracks, track); // NOLINT(clang-analyzer-*)
		free(track->lanes);
		free(track);
	}
	buffer_free(&trace->packet);
	buffer_free(&trace->arguments);
	buffer_free(&trace->text);
}
