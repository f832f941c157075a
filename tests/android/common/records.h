// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The ground truth about each input event, and about each call that an app makes, in memory that
 * every process maps. The clock is read right at the system call, on either side of it: whatever
 * came between would count as anrsnoop's error.
 */
#pragma once

#include <string>
#include <utils/Timers.h>

struct wait_record {
	char label[64];
	pid_t pid, tid, peer_pid, peer_tid;
	uint32_t code; /* of a call; an event's InputMessage::Type */
	nsecs_t start_ns, taken_ns, end_ns;
	/* Read after an event's send and after its FINISHED, as start_ns and end_ns are before. */
	nsecs_t written_ns, answered_ns;
};

/* Before any process that uses them forks. */
void map_records();
wait_record &event_record(uint32_t seq);
/* The number travels in the call's parcel. It is for this thread's next synchronous call. */
uint32_t expect_call(const std::string &label);
wait_record &call_record(uint32_t number);
void set_label(wait_record &record, const std::string &label);
/* From now on, this process's synchronous calls are recorded. */
void record_calls();
/* As the rig's workload prints its own: those that began since then. */
void print_records(nsecs_t since_ns);
