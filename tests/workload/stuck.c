// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Stalls that begin long before anrsnoop does, among processes that only look stuck. */
#include <fcntl.h>
#include <sys/epoll.h>
#include <sys/stat.h>
#include <unistd.h>

#include "faults/faults.h"
#include "workload.h"

#define STORE "com.example.store"
#define ACTIVITY "activity"
#define POLLED "/system/bin/polled"
#define BATCH_MS 100

static struct monitor first_lock, second_lock;

static void hold_and_sleep(void *held)
{
	monitor_enter(&first_lock);
	gate_open(held);
	sleep_forever();
}

/* The process's first use starts the thread that keeps the lock. */
static void wait_for_holder(void)
{
	static atomic_bool started;

	if (!atomic_exchange(&started, true)) {
		sem_t *held = gate_new();

		start_thread("Holder", hold_and_sleep, held);
		gate_pass(held);
	}
	monitor_enter(&first_lock);
}

static void serve_behind_holder(struct incoming *call)
{
	wait_for_holder();
}

static void serve_never(struct incoming *call)
{
	sleep_forever();
}

static void lock_backwards(void *held)
{
	monitor_enter(&second_lock);
	gate_open(held);
	monitor_enter(&first_lock);
}

static void serve_into_deadlock(struct incoming *call)
{
	sem_t *held = gate_new();

	monitor_enter(&first_lock);
	start_thread("android.display", lock_backwards, held);
	gate_pass(held);
	monitor_enter(&second_lock);
}

static void call_server(const char *server, const char *interface, const char *label)
{
	binder_call(binder_lookup(server), &(struct call){ interface, 7, .label = label });
}

static void block_on_a_lock(const struct app *app)
{
	note(app->name, now_ns());
	wait_for_holder();
}

static void block_on_the_store(const struct app *app)
{
	call_server(STORE, "com.example.IStore", app->name);
}

static void block_on_system_server(const struct app *app)
{
	call_server(ACTIVITY, "android.app.IActivityManager", app->name);
}

static void block(const struct app *app)
{
	sleep_forever();
}

static void nap(struct event *event)
{
	for (;;)
		sleep_ms(BATCH_MS);
}

static void spin(struct event *event)
{
	for (;;)
		spin_ms(BATCH_MS);
}

/* The app takes the first event and never comes back, so the second stays unread. */
static void stall_on_input(struct app config, enum event_type unread)
{
	struct app *app = start_app(config);

	send_event(app->windows, (struct send){ KEY, 24L * 3600 * 1000 });
	sleep_ms(20);
	send_event(app->windows, (struct send){ unread, .label = app->name });
}

static void begin_stalls(const char *age)
{
	stall_on_input((struct app){ .name = shared_text("com.example.input.%s", age) }, KEY);
	start_app((struct app){ .name = shared_text("com.example.looper.%s", age),
				.on_resume = block_on_a_lock });
	start_app((struct app){ .name = shared_text("com.example.binder.%s", age),
				.on_resume = block_on_the_store });
}

static void freeze(struct app config)
{
	pid_t pid = start_app(config)->pid;
	const char *folder = shared_text("/sys/fs/cgroup/pid_%d", pid);

	MUST(mkdir(folder, 0755) == 0);
	write_number(shared_text("%s/cgroup.procs", folder), pid);
	write_number(shared_text("%s/cgroup.freeze", folder), 1);
}

static void long_poll(void *unused)
{
	call_server(POLLED, "com.example.IPolled", NULL);
}

static void long_poll_on_a_worker(const struct app *app)
{
	start_thread("poller", long_poll, NULL);
}

static void rest_without_a_looper(void *unused)
{
	sleep_forever();
}

static void join_the_pool(const struct app *app)
{
	binder_join_pool();
}

static void plant_an_event(const struct app *app)
{
	int64_t unused;
	int fds[2];

	channel_open(fds);
	MUST(message_send(fds[0], app->release, &(struct message){ KEY, 1, .time_ns = 1 },
			  &unused));
}

static void start_bystanders(void)
{
	start_server(POLLED, UID_SYSTEM, 4, serve_never);
	start_app((struct app){ .name = "com.example.idle" });
	start_app((struct app){ .name = "com.example.poller", .on_create = long_poll_on_a_worker });
	start_app((struct app){ .name = "com.example.pooled", .on_resume = join_the_pool });
	start_app((struct app){ .name = "com.example.planter", .on_create = plant_an_event });
	spawn("/system/bin/daemon", UID_SYSTEM, long_poll, NULL);
	spawn("/data/app/lib/helper", UID_FIRST_APP, rest_without_a_looper, NULL);
	freeze((struct app){ .name = "com.example.frozen" });
	freeze((struct app){ .name = "com.example.frozen.busy", .on_resume = block });
	/* For the script to freeze, since cgroup v1 wants root. */
	MUST(close(creat("v1.pid", 0644)) == 0);
	write_number("v1.pid",
		     start_app((struct app){ .name = "com.example.v1", .on_resume = block })->pid);
}

/* The stalls end only with the scenario. */
SYSTEM_SCENARIO(stuck_for_long)
{
	start_server(STORE, UID_FIRST_APP + 1, 4, serve_behind_holder);
	binder_publish(ACTIVITY, serve_into_deadlock);
	start_bystanders();
	begin_stalls("hour");
	sleep_ms(59L * 60 * 1000);
	begin_stalls("minute");
	stall_on_input((struct app){ .name = "com.example.napping", .on_event = nap }, MOTION);
	stall_on_input((struct app){ .name = "com.example.focus" }, FOCUS);
	sleep_ms(57000);
	begin_stalls("seconds");
	start_app(
		(struct app){ .name = "com.example.victim", .on_resume = block_on_system_server });
	sleep_ms(3000);
	await_tracer();
}

static void work_without_rest(const struct app *app)
{
	int looper = epoll_create1(EPOLL_CLOEXEC);
	struct epoll_event none;

	for (;;) {
		spin_ms(BATCH_MS);
		epoll_pwait(looper, &none, 1, 0, NULL);
	}
}

/* Two main threads that never sleep, of which only one is stuck. */
SYSTEM_SCENARIO(stuck_spinning)
{
	stall_on_input((struct app){ .name = "com.example.spinning", .on_event = spin }, KEY);
	start_app((struct app){ .name = "com.example.saturated", .on_resume = work_without_rest });
	await_tracer();
}
