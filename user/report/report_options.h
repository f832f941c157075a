// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* What the user can ask of a report. */

#include "util/base.h"

#define MAX_BASELINES 64
#define MAX_NAME_FILES 16

enum report_file {
	REPORT_HTML,
	REPORT_PERFETTO,
	REPORT_JUNIT,
	REPORT_MARKDOWN,
	REPORT_WAITS_CSV,
	REPORT_HIST_CSV,
	REPORT_FOLDED,
	REPORT_FILES,
};

struct report_options {
	const char *paths[REPORT_FILES]; /* "-" is stdout */
	const char *group;		 /* a number or a signature, or NULL */
	bool list_waits;
	const char *baselines[MAX_BASELINES];
	int baseline_count;
	const char *mappings[MAX_NAME_FILES]; /* FILE or PACKAGE=FILE */
	int mapping_count;
	const char *baseline_mappings[MAX_NAME_FILES];
	int baseline_mapping_count;
	const char *symbols[MAX_NAME_FILES];
	int symbols_count;
	uint32_t fail_percent; /* 0: none */
	uint64_t noise_ns;
	bool noise_given;
};
