// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "commands/doctor_report.h"

#include <stdio.h>

#include "output/json_writer.h"
#include "util/system.h"
#include "util/text_wrap.h"

static struct buffer *copy;

void doctor_report_copy_to(struct buffer *out)
{
	copy = out;
}

static void add_json(struct buffer *out, enum health health, const char *name, const char *text,
		     const struct problem *problem)
{
	static const char *const statuses[] = { "ok", "warn", "fail" };

	json_open(out, NULL, '{');
	json_string(out, "type", "check");
	json_number(out, "ts_ns", monotonic_ns());
	json_string(out, "check", name);
	json_string(out, "status", statuses[health]);
	json_string(out, "text", text);
	json_string(out, "cause", problem ? problem->cause : NULL);
	json_string(out, "fix", problem ? problem->fix : NULL);
	buffer_puts(out, "}\n");
}

static void add_text(struct buffer *out, enum health health, const char *name, const char *text,
		     const struct problem *problem)
{
	static const char *const marks[] = { "ok", "warn", "FAIL" };

	buffer_printf(out, "%-5s %-14s", marks[health], name);
	add_wrapped(out, out->length, out->length, text);
	if (problem) {
		add_labelled(out, "      cause: ", problem->cause);
		add_labelled(out, "      fix:   ", problem->fix);
	}
}

void doctor_report(const struct options *options, const char *name, const char *text,
		   const struct problem *problem, enum health if_failed)
{
	struct buffer out = { 0 };

	(options->json ? add_json : add_text)(&out, problem ? if_failed : HEALTH_OK, name,
					      problem ? problem->what : text, problem);
	if (copy)
		add_json(copy, problem ? if_failed : HEALTH_OK, name,
			 problem ? problem->what : text, problem);
	(void)fputs(buffer_text(&out), stdout);
	(void)fflush(stdout);
	buffer_free(&out);
}
