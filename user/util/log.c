// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "util/log.h"

#include <stdio.h>

#include "util/text_wrap.h"

static struct stream *log_stream;

void log_to(struct stream *stream)
{
	log_stream = stream;
}

static void deliver(struct buffer *message)
{
	if (log_stream)
		log_stream->write(log_stream, message->data, message->length, true);
	else
		(void)fputs(buffer_text(message), stderr);
	buffer_free(message);
}

__attribute__((format(printf, 4, 0))) static void
fill(struct problem *problem, const char *what, const char *fix, const char *cause, va_list values)
{
	COPY_TEXT(problem->what, what);
	COPY_TEXT(problem->fix, fix);
	(void)vsnprintf(problem->cause, sizeof(problem->cause), cause, values);
}

int problem_set(struct problem *problem, const char *what, const char *fix, const char *cause, ...)
{
	va_list values;

	va_start(values, cause);
	fill(problem, what, fix, cause, values);
	va_end(values);
	return -1;
}

void log_problem(const struct problem *problem)
{
	struct buffer message = { 0 };

	add_labelled(&message, "anrsnoop: ", problem->what);
	add_labelled(&message, "  cause: ", problem->cause);
	add_labelled(&message, "  fix:   ", problem->fix);
	deliver(&message);
}

int log_error(const char *what, const char *fix, const char *cause, ...)
{
	struct problem problem;
	va_list values;

	va_start(values, cause);
	fill(&problem, what, fix, cause, values);
	va_end(values);
	log_problem(&problem);
	return -1;
}

void log_notice(const char *format, ...)
{
	struct buffer text = { 0 }, message = { 0 };
	va_list values;

	va_start(values, format);
	buffer_vprintf(&text, format, values);
	va_end(values);
	add_labelled(&message, "anrsnoop: ", buffer_text(&text));
	buffer_free(&text);
	deliver(&message);
}
