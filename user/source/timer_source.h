// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* What the parts of the live plugin share. */

#include "android/logd.h"
#include "source/plugin.h"
#include "timers/provider_calls.h"

/* Our side of the kernel's struct timer_account. */
struct tally {
	uint32_t received;
	uint32_t lost;
};

struct android {
	struct plugin plugin;
	struct source *source;
	struct method_names names;
	struct windows *windows;

	bool timing;
	struct timers timers;
	struct provider_calls provider_calls;
	struct errand *limit_evidence;
	struct tally tallies[MAX_PROCESSES];

	bool following_log;
	struct logd logd;
	struct process unfocused; /* the app that has focus but no window */
	uint32_t unfocused_user;
	uint64_t input_moved_ns; /* a sweep at which input events were seen to finish */
};

/* Gives the plugin its functions. */
void android_plugin_init(struct android *android);

/* In log_news.c. */
void take_log_entry(struct logd *logd, const struct log_entry *entry, uint64_t ts_ns);
/* At each sweep. Returns whether all that has been logged is known. */
bool follow_log(struct android *android);
