// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* What the parts of the live source share. */

#include "core/facts.h"
#include "kernel/probes.h"
#include "source/plugin.h"
#include "source/sleep.h"

/* For fields of the tables, which the BPF programs change under us. */
#define SHARED(field) __atomic_load_n(&(field), __ATOMIC_ACQUIRE)

struct source {
	struct probes probes;
	struct fact_sink *sink;
	struct names *names;
	struct plugin *plugins;
	struct sleep sleep;
	uint64_t now_ns;    /* taken before this pass read anything */
	uint64_t slow_ns;   /* this pass reports the open waits that are at least this old */
	uint64_t misses;    /* the kernel's count of runs that it has skipped */
	uint64_t missed_ns; /* when that count was last seen to rise */
	const struct rules *rules;
	bool no_paths;
};

void source_emit(struct source *source, struct fact *fact);
/* Does nothing for a count of 0. */
void emit_loss(struct source *source, const char *what, uint64_t count);

static inline bool source_is_slow(const struct source *source, uint64_t start_ns)
{
	return start_ns && start_ns + source->slow_ns <= source->now_ns;
}
