// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Messages for people, on stderr. */

#include "util/stream.h"

enum exit_code {
	EXIT_FINE,
	EXIT_CANNOT_RUN,
	EXIT_USAGE,
	EXIT_FAIL_ON,
};

/* What failed, why, and what to try. */
struct problem {
	char what[320];
	char cause[400];
	char fix[400];
};

/* Returns -1, so that a caller can return it in turn. */
int problem_set(struct problem *problem, const char *what, const char *fix, const char *cause, ...)
	PRINTF_LIKE(4);
void log_problem(const struct problem *problem);
/* problem_set() and log_problem() in one. */
int log_error(const char *what, const char *fix, const char *cause, ...) PRINTF_LIKE(3);
void log_notice(const char *format, ...) PRINTF_LIKE(1);

/* A live run must not wait for stderr. NULL goes back to writing directly. */
void log_to(struct stream *stream);
