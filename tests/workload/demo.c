// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* What `make demo` shows: a tap that is stuck behind a binder call, a Java lock and a sleep. */
#include "workload.h"

#define STORE "com.example.notes:store"
#define LOCK_HELD_MS 6500

enum {
	SAVE_NOTE = 3
};

static struct monitor database;
static sem_t *database_held;
static uint32_t store;

static void sync_with_cloud(void *unused)
{
	monitor_enter(&database);
	gate_open(database_held);
	sleep_ms(LOCK_HELD_MS);
	monitor_exit(&database);
	sleep_forever();
}

static void save_note(struct incoming *call)
{
	monitor_enter(&database);
	monitor_exit(&database);
}

static void store_main(void *gates)
{
	sem_t **sync = gates;

	database_held = sync[1];
	binder_publish(STORE, save_note);
	binder_start_pool(16);
	gate_pass(sync[0]);
	start_thread("CloudSync", sync_with_cloud, NULL);
	sleep_forever();
}

static void connect_to_store(const struct app *app)
{
	store = binder_lookup(STORE);
}

static void on_tap(struct event *event)
{
	const struct call save = { .interface = "com.example.notes.INoteStore", .code = SAVE_NOTE };

	sleep_ms(event->arg);
	binder_call(store, &save);
	finish_event(event);
}

SYSTEM_SCENARIO(demo)
{
	sem_t **sync = shared_alloc(2 * sizeof(sem_t *));
	struct app *app;

	sync[0] = gate_new();
	sync[1] = gate_new();
	note("store", spawn(STORE, UID_FIRST_APP + 42, store_main, sync));
	app = start_app((struct app){ .name = "com.example.notes",
				      .uid = UID_FIRST_APP + 42,
				      .on_create = connect_to_store,
				      .on_event = on_tap });
	for (int i = 0; i < 20; i++) {
		deliver(app->windows, (struct send){ MOTION, .arg = i == 10 ? 180 : 2 });
		sleep_ms(30);
	}
	gate_open(sync[0]);
	gate_pass(sync[1]);
	deliver(app->windows, (struct send){ MOTION, .label = "stall" });
}
