// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* How `anrsnoop doctor` prints a check. */

#include "cli/options.h"
#include "util/buffer.h"
#include "util/log.h"

enum health {
	HEALTH_OK,
	HEALTH_WARN,
	HEALTH_FAIL,
};

/* Prints one check. `problem` is NULL if it has passed, and then `text` says what works. */
void doctor_report(const struct options *options, const char *name, const char *text,
		   const struct problem *problem, enum health if_failed);
/* From now on, each check is also added to this, as JSON. */
void doctor_report_copy_to(struct buffer *out);
