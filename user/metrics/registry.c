// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "metrics/registry.h"

#include <stdlib.h>
#include <string.h>

/* Long after any scrape has had its last counts. */
#define FORGET_AFTER_NS (600 * SECOND)

static const struct {
	struct histogram_view view;
	size_t series;
} families[WAIT_FAMILIES] = {
	[FAMILY_KINDS] = { { .merged = BY_ALL }, KIND_COUNT },
	[FAMILY_APPS] = { { .merged = BY_ALL & ~(BY_APP | BY_EVENT) }, MAX_APP_SERIES },
	[FAMILY_METHODS] = { { .merged = BY_APP | BY_PID, .hidden_kinds = ~(1U << KIND_BINDER) },
			     MAX_METHOD_SERIES },
};

struct registry *registry_new(const struct rules *rules)
{
	struct registry *registry = allocate(sizeof(*registry));

	registry->rules = rules;
	/* So that a sum of the losses is 0, and not absent, while there are none. */
	COPY_TEXT(registry->losses[0].what, "ring_buffer");
	registry->loss_kinds = 1;
	for (int family = 0; family < WAIT_FAMILIES; family++) {
		/* Counts that moved to "other" would be in Prometheus's rates twice. */
		struct histogram_set_limits limits = { families[family].series, FORGET_AFTER_NS,
						       .forget_idle = true };

		registry->families[family] =
			histogram_set_new(&families[family].view, &rules->filter, &limits);
	}
	return registry;
}

void registry_free(struct registry *registry)
{
	for (int family = 0; family < WAIT_FAMILIES; family++)
		histogram_set_free(registry->families[family]);
	free(registry);
}

void registry_count_reader(struct registry *registry, int change)
{
	registry->readers += change;
	for (int family = 0; family < WAIT_FAMILIES; family++)
		histogram_set_hold(registry->families[family], registry->readers);
}

static void handle_open(struct registry *registry, const struct wait *wait, uint64_t now_ns)
{
	struct open_gauge *gauge = &registry->sweeping[wait->key.kind];
	uint64_t age_ns = saturating_sub(now_ns, wait->start_ns);
	uint64_t limit_ns = wait_limit_ns(registry->rules, wait);

	if (wait->unreliable || !filter_passes(&registry->rules->filter, &wait->process))
		return;
	gauge->count++;
	gauge->oldest_ns = MAX(gauge->oldest_ns, age_ns);
	if (limit_ns)
		gauge->limit_ratio = MAX(gauge->limit_ratio, (double)age_ns / (double)limit_ns);
}

void registry_handle_fact(struct registry *registry, const struct fact *fact)
{
	if (fact->type == FACT_READY) {
		registry->ready = fact->ready;
		registry->start_ns = fact->ts_ns;
	} else if (fact->type == FACT_OPEN) {
		handle_open(registry, &fact->wait, fact->ts_ns);
	} else if (fact->type == FACT_SWEPT) {
		memcpy(registry->open, registry->sweeping, sizeof(registry->open));
		memset(registry->sweeping, 0, sizeof(registry->sweeping));
	} else {
		for (int family = 0; family < WAIT_FAMILIES; family++)
			histogram_set_handle_fact(registry->families[family], fact);
	}
}

static void handle_loss(struct registry *registry, const struct lost_fact *lost)
{
	size_t at = 0;

	while (at < registry->loss_kinds && strcmp(registry->losses[at].what, lost->what) != 0)
		at++;
	if (at >= MAX_LOSS_KINDS - 1) {
		at = MAX_LOSS_KINDS - 1;
		COPY_TEXT(registry->losses[at].what, "other");
	} else {
		COPY_TEXT(registry->losses[at].what, lost->what);
	}
	registry->losses[at].count += lost->count;
	registry->loss_kinds = MAX(registry->loss_kinds, at + 1);
}

void registry_handle_line(struct registry *registry, const struct line *line)
{
	enum cause cause = line->verdict ? line->verdict->cause : CAUSE_UNKNOWN;

	if (line->type == LINE_WARN)
		registry->warnings[line->wait->key.kind][cause]++;
	else if (line->type == LINE_BREACH)
		registry->breaches[line->wait->key.kind][cause]++;
	else if (line->type == LINE_LOST)
		handle_loss(registry, line->lost);
	else if (line->type == LINE_ANR && (line->match->counted_before || line->match->untimed))
		return;
	else if (line->type == LINE_ANR && line->match->lead_ns == UNKNOWN_COUNT)
		registry->anrs_missed++;
	else if (line->type == LINE_ANR)
		histogram_add_wait(&registry->lead, line->match->lead_ns);
}
