// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * The ground truth. Records are filled in shared memory, which takes no system call and survives
 * the writer's death. They are printed as JSON Lines when the scenario is over.
 */
#ifndef WORKLOAD_RECORD_H
#define WORKLOAD_RECORD_H

#include "base.h"

/* Strings must be literals or shared memory. What stays 0 or NULL is printed as null. */
struct wait {
	uint32_t index;
	const char *kind;  /* "input" or "binder"; NULL drops the record */
	const char *label; /* the scenario's own name for this wait */
	const char *outcome, *error;
	pid_t pid, tid;	  /* the app that owes the answer, or the caller */
	int64_t start_ns; /* just before the write or the call */
	int64_t taken_ns; /* the app has read the event, or a server thread has the call */
	int64_t end_ns;	  /* just before FINISHED is written, or just after the call returns */
	int64_t gone_ns;  /* dying takes a while: from end_ns to this */
	/* The other side of each moment, for a thread that lost the CPU next to its clock reading.
	 */
	int64_t written_ns;  /* just after the event's write */
	int64_t answered_ns; /* just after FINISHED is written, or just before the reply is */

	const char *event;
	uint32_t seq;
	int64_t event_ns;
	int64_t arg; /* for the app; not printed */

	const char *interface;
	uint32_t code;
	pid_t peer_pid, peer_tid;
};

void record_init(void);
struct wait *record_wait(const char *kind);
struct wait *recorded_wait(uint32_t index);
/* Ends the open waits of a process that was killed at killed_ns and is gone now. */
void record_death(pid_t pid, int64_t killed_ns);

/* A fact for the check, which reads it as run.notes[key]. */
void note(const char *key, int64_t value);
void note_text(const char *key, const char *text);

void record_print(void);

#endif
