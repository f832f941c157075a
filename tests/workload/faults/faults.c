// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "faults.h"

#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#define TEXT_BYTES 64
#define SLOW_SERVER "com.example.slow.server"

struct app *start_known_app(struct app config)
{
	struct app *app = start_app(config);

	deliver(app->windows, (struct send){ KEY });
	return app;
}

static void call_slow_server(struct event *event)
{
	binder_call(binder_lookup(SLOW_SERVER),
		    &(struct call){ "com.example.ISlow", 7, { event->arg } });
	finish_event(event);
}

void stall_behind_a_server(void)
{
	struct app *app;

	note("slow server", start_server(SLOW_SERVER, UID_FIRST_APP, 1, serve_by_sleeping));
	app = start_app((struct app){ .name = "com.example.later", .on_event = call_slow_server });
	deliver(app->windows, (struct send){ KEY, STALL_MS, "recovered" });
}

SYSTEM_SCENARIO(stall_behind_a_server)
{
	stall_behind_a_server();
}

const char *shared_text(const char *format, ...)
{
	char *text = shared_alloc(TEXT_BYTES);
	va_list values;

	va_start(values, format);
	vsnprintf(text, TEXT_BYTES, format, values);
	va_end(values);
	return text;
}
