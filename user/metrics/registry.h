// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* All that /metrics tells, gathered from facts and lines. */

#include "core/histogram_set.h"
#include "core/lines.h"

#define MAX_APP_SERIES 256
#define MAX_METHOD_SERIES 512
#define MAX_LOSS_KINDS 48

/* Three views of the same waits, since one by app and method at once would have no useful bound. */
enum wait_family {
	FAMILY_KINDS,
	FAMILY_APPS,
	FAMILY_METHODS,
	WAIT_FAMILIES,
};

struct open_gauge {
	uint64_t count;
	uint64_t oldest_ns;
	double limit_ratio; /* of the wait that is nearest to its limit */
};

struct registry {
	const struct rules *rules;
	struct ready_fact ready;
	uint64_t start_ns;
	struct histogram_set *families[WAIT_FAMILIES];
	unsigned int readers;
	struct open_gauge open[KIND_COUNT];
	struct open_gauge sweeping[KIND_COUNT];
	uint64_t warnings[KIND_COUNT][CAUSE_COUNT];
	uint64_t breaches[KIND_COUNT][CAUSE_COUNT];
	uint64_t anrs_missed;
	struct histogram lead;
	struct lost_fact losses[MAX_LOSS_KINDS];
	size_t loss_kinds;
	uint64_t refused_requests;
	uint64_t dropped_connections;
};

/* The rules must outlive it. */
struct registry *registry_new(const struct rules *rules);
void registry_free(struct registry *registry);
void registry_handle_fact(struct registry *registry, const struct fact *fact);
void registry_handle_line(struct registry *registry, const struct line *line);
/* While anyone reads, no series goes away. */
void registry_count_reader(struct registry *registry, int change);
