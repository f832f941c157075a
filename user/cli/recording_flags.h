// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The flags for writing and reading recordings. */

#include "util/base.h"

struct recording_options {
	const char *path; /* from --write, or NULL */
};

extern const struct flag_group recording_flags;
