// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The flags for writing and reading recordings. */

#include "util/base.h"

#define MAX_BASELINES 64

struct recording_options {
	const char *path;   /* from --write, or NULL */
	uint64_t max_bytes; /* 0: no cap */
	bool overwrite;

	const char *html_path;
	const char *perfetto_path;
	bool list_waits;
	const char *baselines[MAX_BASELINES];
	int baseline_count;
	uint32_t fail_percent; /* 0: none */
	uint64_t noise_ns;
	bool noise_given;
};

extern const struct flag_group recording_flags;
