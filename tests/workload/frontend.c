// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Waits to try anrsnoop's flags and outputs on. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "workload.h"

#define STALL_MS 5500
#define SERVER "com.example.server"

/* An event for each argument, which takes that many ms and has the argument as its label. */
SYSTEM_SCENARIO(events_taking)
{
	struct app *app = start_app((struct app){ .name = "com.example.app" });

	for (int i = 0; scenario_arg(i, NULL); i++) {
		const char *text = scenario_arg(i, NULL);

		deliver(app->windows, (struct send){ KEY, scenario_number(i, 0), text });
	}
}

static void call_server(struct event *event)
{
	struct call call = { "com.example.IServer", 1, { event->arg } };

	if (event->app->data)
		call.interface = event->app->data;
	binder_call(binder_lookup(SERVER), &call);
	finish_event(event);
}

static struct app *start_caller(const char *name, uid_t uid)
{
	return start_app((struct app){ .name = name, .uid = uid, .on_event = call_server });
}

static void use(struct app *app, const char *label)
{
	note(label, app->pid);
	deliver(app->windows, (struct send){ KEY, 10 });
	deliver(app->windows, (struct send){ KEY, 2600, label });
}

/* Writes the pid of one app to the file chosen.pid before anrsnoop starts. */
SYSTEM_SCENARIO(several_apps)
{
	struct app *app = start_caller("com.example.app", 10001);
	int pid_file = creat("chosen.pid", 0644);

	MUST(dprintf(pid_file, "%d\n", app->pid) > 0);
	note("server", start_server(SERVER, 10009, 2, serve_by_sleeping));
	await_tracer();
	note("traced_ns", now_ns());
	use(app, "app");
	use(start_caller("com.example.app:remote", 10001), "remote");
	use(start_caller("com.example.apple", 10002), "longer name");
	use(start_caller("org.com.example.app", 10003), "same comm");
	use(start_caller("com.example.shared.uid", 10001), "shared uid");
	kill_process(app->pid);
	use(start_caller("com.example.app", 10001), "restarted");
}

static void take_real_name(const struct app *app)
{
	/* Time for anrsnoop to look at the early name, should it want to. */
	binder_lookup(WINDOW_SERVICE);
	sleep_ms(600);
	rename_process(app->data);
}

SYSTEM_SCENARIO(renamed_apps)
{
	static char *const names[] = { "com.example.with.a.rather.long.name:sandboxed_process0",
				       "com.a" };

	for (size_t i = 0; i < COUNT_OF(names); i++) {
		struct app *app = start_app((struct app){ .name = "<pre-initialized>",
							  .on_create = take_real_name,
							  .data = names[i] });

		deliver(app->windows, (struct send){ KEY, 150, names[i] });
		sleep_ms(500);
	}
}

static void sleep_under_hostile_name(struct incoming *call)
{
	prctl(PR_SET_NAME, "\033[2J\"\n\xff\xc2\x9b\\\xe2\x82");
	sleep_ms(call->args[0]);
}

/* Names that would act on a terminal, a shell or a JSON parser, and ones too long for a line. */
SYSTEM_SCENARIO(hostile_names)
{
	static const struct app apps[] = {
		{ "evil\033]0;title\a\033[35m\r\n\"\\\t\xff\xc2\x9b\xed\xa0\x80 %s%n $(touch "
		  "pwned)",
		  .data = "com.evil\033[2J\n\"\\\x9b.IServer" },
		{ "com.example.the.quick.brown.fox.jumps.over.the.lazy.dog.and.keeps.on.running"
		  ".well.past.the.edge.of.the.screen:remote",
		  .data = "com.example.the.quick.brown.fox.jumps.over.the.lazy.dog.and.keeps.on"
			  ".IRunningWellPastTheEdge" },
		{ "com.example."
		  "日本語日本語日本語日本語日本語日本語日本語日本語日本語日本語日本語日本語" },
	};
	static const enum event_type types[] = { KEY, MOTION, DRAG };

	start_server(SERVER, UID_FIRST_APP, 1, sleep_under_hostile_name);
	for (size_t i = 0; i < COUNT_OF(apps); i++) {
		struct app config = apps[i];

		config.on_event = call_server;
		deliver(start_app(config)->windows,
			(struct send){ types[i], STALL_MS, event_name(types[i]) });
	}
	note("key_code", SECRET_KEY_CODE);
	note("coordinate", (int64_t)SECRET_COORDINATE);
	note_text("payload", PARCEL_SECRET);
}

/* Links the argument to a new 80-column terminal, and copies what is written there to stdout. */
TOOL(terminal)
{
	const struct winsize size = { .ws_row = 24, .ws_col = 80 };
	int master = posix_openpt(O_RDWR | O_NOCTTY);
	char bytes[4096];
	ssize_t count;

	MUST(master >= 0 && unlockpt(master) == 0 && ioctl(master, TIOCSWINSZ, &size) == 0);
	MUST(symlink(ptsname(master), scenario_arg(0, "terminal")) == 0);
	while ((count = read(master, bytes, sizeof(bytes))) > 0)
		MUST(write(STDOUT_FILENO, bytes, count) == count);
}
