// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The timers that are running in each app. Like the core, it has no clock, file or libbpf. */

#include <uthash.h>

#include "core/rules.h"
#include "timers/service_table.h"
#include "timers/timer_table.h"

#define MAX_APP_TIMERS 128
#define MAX_AWAITED_JOBS 8
#define MAX_FOREGROUND_REQUESTS 32
#define ANY_SUBJECT UINT64_MAX

struct timer_event {
	enum timer_event_type type;
	uint64_t ts_ns;
	uint64_t subject;      /* which service, job or broadcast queue */
	const char *component; /* or NULL */
	uint64_t limit_ns;     /* 0: the row's */
	bool limit_guessed;
};

struct running_timer {
	const struct timer_row *row;
	struct wait wait; /* of its process, only the pid */
	uint64_t subject;
	uint64_t plain_limit_ns;
	uint64_t start_run_delay_ns;
	bool extension_fixed;
	bool awaits_thaw;
	struct running_timer *prev, *next; /* oldest first */
};

struct foreground_request {
	uint64_t ts_ns; /* 0 in a free entry */
	uint32_t uid;
	char component[NAME_BYTES];
};

/* The one with pid 0 holds the wait for a focused window. */
struct app {
	uint32_t pid;
	uint32_t uid;
	uint32_t slot; /* in the process table */
	struct running_timer *timers;
	uint32_t timer_count;

	struct service_table table;
	uint64_t jobs_awaiting_notification[MAX_AWAITED_JOBS]; /* each a job's id plus 1, or 0 */
	uint64_t attached_ns;
	bool published;
	bool crashed;
	char *awaited_provider;
	char logged_name[NAME_BYTES]; /* a new process has its own only after it has attached */

	/* Evidence for the limits, which the caller keeps up to date. */
	uint64_t run_delay_ns; /* the main thread's time in the run queue */
	uint32_t target_sdk;   /* 0: unknown */
	bool in_background;
	bool frozen;
	uint64_t evidence_due_ns;
	UT_hash_handle hh;
};

/* How often a kind's timers have begun, and been seen to end by a call from the app. */
struct pairing_count {
	uint64_t started;
	uint64_t finished;
};

struct timers {
	const struct rules *rules;
	struct codes codes;
	bool enabled; /* the release is known, and its binder calls are seen */
	bool codes_built_in;
	struct pairing_count pairings[KIND_COUNT];
	bool delays_unknown; /* the kernel's types are missing */
	void (*ended)(struct timers *timers, const struct app *app,
		      const struct running_timer *timer, const struct wait_end *end);
	struct app *apps;
	struct foreground_request requests[MAX_FOREGROUND_REQUESTS];
	uint64_t last_serial;
	uint64_t dropped; /* malformed calls, and what found no room; the caller clears it */
};

struct app *timers_find_app(const struct timers *timers, uint32_t pid);
struct app *timers_app(struct timers *timers, uint32_t pid, uint32_t slot);
/* Ends its timers, and frees it. */
void timers_remove_app(struct timers *timers, struct app *app, uint64_t exit_ns);
void timers_free(struct timers *timers);

void timers_handle_event(struct timers *timers, struct app *app, struct timer_event event);
struct running_timer *timers_find(const struct app *app, enum timer_event_type start,
				  uint64_t subject);
void timers_end(struct timers *timers, struct app *app, struct running_timer *timer,
		uint64_t end_ns, enum outcome outcome);
void timers_end_all(struct timers *timers, struct app *app, uint64_t end_ns, enum outcome outcome);
/* A call has gone unseen: the timers that are running now raise no alarm. */
void timers_mark_unreliable(struct app *app);
/* Whether its end may be a call that we do not know, so that an alarm would be false. */
bool timers_lack_proof(const struct timers *timers, const struct running_timer *timer);
/* Brings the limits up to date with the evidence, and drops timers whose end will never be seen. */
void timers_review(struct timers *timers, struct app *app, uint64_t now_ns);
