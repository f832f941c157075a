// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The files that a report reads, put in the order in which they were written. */

#include "report/replay.h"

struct inputs {
	struct input *files;
	size_t count;
};

/* Checks every file before anything is printed. "-" is stdin. On failure it has said why. */
int inputs_open(struct inputs *inputs, const char *const *paths, size_t count);
bool inputs_share_a_boot(const struct inputs *inputs);
/* Says on stderr what is damaged or missing. Fails only if the system refuses to read. */
int inputs_replay(struct inputs *inputs, struct replay *replay);
void inputs_close(struct inputs *inputs);
