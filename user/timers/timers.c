// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "timers/timers.h"

#include <stdlib.h>
#include <utlist.h>

#define FIRST_TARGET_WITH_JOB_ANRS 34
#define FIRST_RELEASE_WITH_JOB_ANRS 14
/* Less would only make a limit look odd: alarms have this much play anyway. */
#define LEAST_EXTENSION_NS (10 * MS)
/* With the device's own codes, it takes this many starts without an end to raise doubt. */
#define UNPAIRED_STARTS 5
/* Android has long acted by then. */
#define OVERDUE_MEMORY_NS (240 * SECOND)

struct app *timers_find_app(const struct timers *timers, uint32_t pid)
{
	struct app *app;

	HASH_FIND(hh, timers->apps, &pid, sizeof(pid), app);
	return app;
}

struct app *timers_app(struct timers *timers, uint32_t pid, uint32_t slot)
{
	struct app *app = timers_find_app(timers, pid);

	if (app && app->slot == slot)
		return app;
	/* The pid has been reused. */
	if (app)
		timers_remove_app(timers, app, 0);
	app = allocate(sizeof(*app));
	app->pid = pid;
	app->slot = slot;
	app->uid = UNKNOWN_UID;
	HASH_ADD(hh, timers->apps, pid, sizeof(pid), app);
	return app;
}

static void drop_timer(struct app *app, struct running_timer *timer)
{
	DL_DELETE(app->timers, timer); // NOLINT(clang-analyzer-*)
	app->timer_count--;
	free(timer);
}

static void free_app(struct timers *timers, struct app *app)
{
	while (app->timers)
		drop_timer(app, app->timers); // NOLINT(clang-analyzer-unix.Malloc)
	service_table_clear(&app->table);
	HASH_DEL(timers->apps, app); // NOLINT(clang-analyzer-*)
	free(app->awaited_provider);
	free(app);
}

/* Without its time, a death cannot be placed before or after a deadline. */
void timers_remove_app(struct timers *timers, struct app *app, uint64_t exit_ns)
{
	if (!exit_ns)
		timers_mark_unreliable(app);
	timers_end_all(timers, app, exit_ns, exit_ns ? OUTCOME_DIED : OUTCOME_UNKNOWN);
	free_app(timers, app);
}

void timers_free(struct timers *timers)
{
	while (timers->apps)
		free_app(timers, timers->apps); // NOLINT(clang-analyzer-unix.Malloc)
}

static uint64_t row_limit_ns(const struct timers *timers, const struct timer_row *row,
			     uint64_t seconds)
{
	return seconds * SECOND *
	       (row->traits & MULTIPLIED ? timers->rules->timeout_multiplier : 1);
}

/* The limit belongs to the process: one foreground call shortens it for all of its services. */
static void weigh_service_limit(const struct timers *timers, const struct app *app,
				struct running_timer *timer)
{
	bool surely_background = service_table_only_winds_down(&app->table);
	const struct timer_row *row = timer->row;

	timer->wait.timer.limit_guessed = !surely_background;
	timer->wait.limit_ns = row_limit_ns(
		timers, row,
		surely_background || app->in_background ? row->background_limit_s : row->limit_s);
}

static void weigh_target(const struct timers *timers, const struct app *app,
			 struct running_timer *timer)
{
	bool raises = timers->rules->android >= FIRST_RELEASE_WITH_JOB_ANRS &&
		      (!app->target_sdk || app->target_sdk >= FIRST_TARGET_WITH_JOB_ANRS);

	timer->wait.timer.consequence = raises ? timer->row->consequence : CONSEQUENCE_NONE;
	timer->wait.timer.limit_guessed = raises && !app->target_sdk;
}

/* Android extends once, when the plain limit is reached. Until then this is a forecast. */
static void extend_by_delay(const struct app *app, struct running_timer *timer, uint64_t now_ns)
{
	uint64_t run_delay_ns = saturating_sub(app->run_delay_ns, timer->start_run_delay_ns);

	if (timer->extension_fixed)
		return;
	timer->wait.limit_ns = timer->plain_limit_ns;
	if (run_delay_ns >= LEAST_EXTENSION_NS)
		timer->wait.limit_ns += MIN(run_delay_ns, timer->plain_limit_ns);
	timer->extension_fixed = now_ns >= timer->wait.start_ns + timer->plain_limit_ns;
}

static void weigh_limit(const struct timers *timers, const struct app *app,
			struct running_timer *timer, uint64_t now_ns)
{
	if (timer->row->background_limit_s)
		weigh_service_limit(timers, app, timer);
	if (timer->row->traits & NEEDS_TARGET_34)
		weigh_target(timers, app, timer);
	if ((timer->row->traits & HARMLESS_WITH_UPDATE) && timers->rules->update == UPDATE_WITH)
		timer->wait.timer.consequence = CONSEQUENCE_NONE;
	if ((timer->row->traits & (ONLY_WITH_UPDATE | HARMLESS_WITH_UPDATE)) &&
	    !timers->rules->update)
		timer->wait.timer.limit_guessed |=
			timer->wait.timer.consequence != CONSEQUENCE_NONE;
	if (timer->row->traits & EXTENDED_BY_DELAY) {
		extend_by_delay(app, timer, now_ns);
		timer->wait.timer.limit_guessed |= timers->delays_unknown;
	}
	if (timers->rules->limit_ns[timer->row->kind])
		timer->wait.timer.limit_guessed = false;
}

void timers_end(struct timers *timers, struct app *app, struct running_timer *timer,
		uint64_t end_ns, enum outcome outcome)
{
	struct wait_end end = { .end_ns = MAX(end_ns, timer->wait.start_ns),
				.outcome = outcome,
				.uncounted = true };

	timers->ended(timers, app, timer, &end);
	timers->pairings[timer->row->kind].finished += outcome == OUTCOME_FINISHED;
	drop_timer(app, timer);
}

void timers_end_all(struct timers *timers, struct app *app, uint64_t end_ns, enum outcome outcome)
{
	while (app->timers)
		timers_end(timers, app, app->timers, end_ns, outcome); // NOLINT(clang-analyzer-*)
}

static bool concerns(const struct running_timer *timer, uint64_t subject)
{
	return subject == ANY_SUBJECT || subject == timer->subject;
}

struct running_timer *timers_find(const struct app *app, enum timer_event_type start,
				  uint64_t subject)
{
	for (struct running_timer *timer = app->timers; timer; timer = timer->next) {
		if (timer->row->start == start && concerns(timer, subject))
			return timer;
	}
	return NULL;
}

static void start_timer(struct timers *timers, struct app *app, const struct timer_row *row,
			const struct timer_event *event)
{
	struct running_timer *timer = timers_find(app, row->start, event->subject);

	if (timer && !(row->traits & START_MOVES)) {
		timers_end(timers, app, timer, event->ts_ns, OUTCOME_CLOSED);
		timer = NULL;
	}
	if (!timer && app->timer_count == MAX_APP_TIMERS) {
		timers->dropped++;
		return;
	}
	if (!timer) {
		timer = allocate(sizeof(*timer));
		timer->wait.key = (struct wait_key){ row->kind, app->pid, ++timers->last_serial };
		DL_APPEND(app->timers, timer);
		app->timer_count++;
		timers->pairings[row->kind].started++;
	}
	timer->row = row;
	timer->subject = event->subject;
	timer->plain_limit_ns = event->limit_ns ?: row_limit_ns(timers, row, row->limit_s);
	timer->start_run_delay_ns = app->run_delay_ns;
	timer->wait.start_ns = event->ts_ns;
	timer->wait.limit_ns = timer->plain_limit_ns;
	timer->wait.process.pid = timer->wait.tid = app->pid;
	timer->wait.timer.consequence = row->consequence;
	timer->wait.timer.limit_guessed = event->limit_guessed;
	COPY_TEXT(timer->wait.timer.timer, row->name);
	COPY_TEXT(timer->wait.timer.component, event->component ?: "");
	weigh_limit(timers, app, timer, event->ts_ns);
}

void timers_handle_event(struct timers *timers, struct app *app, struct timer_event event)
{
	struct running_timer *timer, *next;

	DL_FOREACH_SAFE(app->timers, timer, next) {
		const struct timer_row *row = timer->row;
		uint32_t bit = EVENT_BIT(event.type);

		if (((row->finished_by | row->closed_by) & bit) && concerns(timer, event.subject))
			timers_end(timers, app, timer, event.ts_ns,
				   row->finished_by & bit ? OUTCOME_FINISHED : OUTCOME_CLOSED);
	}
	for (const struct timer_row *row = timer_rows; row < timer_rows + timer_row_count; row++) {
		/* Android skips the ANRs of a process that is crashing. */
		if (row->start == event.type && !app->crashed && row_applies(row, timers->rules) &&
		    row_has_codes(row, &timers->codes))
			start_timer(timers, app, row, &event);
	}
}

void timers_mark_unreliable(struct app *app)
{
	for (struct running_timer *timer = app->timers; timer; timer = timer->next)
		timer->wait.unreliable = true;
}

bool timers_lack_proof(const struct timers *timers, const struct running_timer *timer)
{
	const struct pairing_count *count = &timers->pairings[timer->row->kind];

	return timer->row->needs && !count->finished &&
	       (timers->codes_built_in || count->started >= UNPAIRED_STARTS);
}

void timers_review(struct timers *timers, struct app *app, uint64_t now_ns)
{
	struct running_timer *timer, *next;

	DL_FOREACH_SAFE(app->timers, timer, next) {
		uint64_t due_ns;

		if (timer->awaits_thaw && !app->frozen)
			timer->wait.start_ns = now_ns;
		timer->awaits_thaw = app->frozen && (timer->row->traits & STARTS_AT_THAW);
		if (timer->awaits_thaw)
			continue;
		weigh_limit(timers, app, timer, now_ns);
		due_ns = timer->wait.start_ns + wait_limit_ns(timers->rules, &timer->wait);
		if (now_ns < due_ns + (timer->wait.unreliable ? 0 : OVERDUE_MEMORY_NS))
			continue;
		if (timer->row->start == SERVICE_CALLED)
			service_table_write_off(&app->table, timer->subject);
		timers_end(timers, app, timer, now_ns, OUTCOME_UNKNOWN);
	}
}
