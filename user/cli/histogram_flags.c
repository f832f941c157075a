// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "cli/histogram_flags.h"

#include "metrics/address.h"
#include "util/parse.h"

#define ITEM_BYTES 32
#define ALL_KINDS ((1U << KIND_COUNT) - 1)
#define FOR_HISTOGRAMS (FOR_HIST | FOR_TOP | FOR_REPORT)

static const struct {
	const char *name;
	uint32_t by;
} groupings[] = {
	{ "kind", 0 },
	{ "app", BY_APP },
	{ "process", BY_APP },
	{ "pid", BY_APP | BY_PID },
	{ "event", BY_EVENT },
	{ "interface", BY_INTERFACE },
	{ "method", BY_INTERFACE | BY_METHOD },
};

static const char *set_grouping(struct options *options, const char *value)
{
	struct histogram_options *histograms = &options->histograms;

	if (!histograms->by_given)
		histograms->view.merged = BY_ALL;
	histograms->by_given = true;
	for (char item[ITEM_BYTES]; next_item(&value, item, sizeof(item));) {
		size_t i = 0;

		while (i < ARRAY_SIZE(groupings) && !is_word(item, groupings[i].name))
			i++;
		if (i == ARRAY_SIZE(groupings))
			return "a list of kind, app, pid, event, interface and method, such as "
			       "app,method";
		histograms->view.merged &= ~groupings[i].by;
	}
	return NULL;
}

static const char *add_kinds(struct options *options, const char *value)
{
	uint32_t *hidden = &options->histograms.view.hidden_kinds;

	*hidden = *hidden ?: ALL_KINDS;
	for (char item[ITEM_BYTES]; next_item(&value, item, sizeof(item));) {
		int kind = 0;

		while (kind < KIND_COUNT && !is_word(item, kind_name(kind)))
			kind++;
		if (kind == KIND_COUNT)
			return "a list of input, binder, looper, service, broadcast, provider, "
			       "app_start, foreground_start, job and focus";
		*hidden &= ~(1U << kind);
	}
	return NULL;
}

static const char *set_order(struct options *options, const char *value)
{
	for (int order = 0; order < SERIES_ORDERS; order++) {
		if (is_word(value, series_order_name(order))) {
			options->histograms.view.order = order;
			return NULL;
		}
	}
	return "one of p99, p90, p50, max, mean, count, sum and name";
}

static const char *set_top(struct options *options, const char *value)
{
	if (parse_number(value, 1, UINT32_MAX, &options->histograms.view.top))
		return NULL;
	return "a number of histograms from 1 up, such as 10";
}

static const char *set_metrics(struct options *options, const char *value)
{
	struct listen_address address;

	options->histograms.metrics = value;
	if (parse_listen_address(value, &address))
		return NULL;
	return "a port such as 9464, a numeric address and a port such as 0.0.0.0:9464 or "
	       "[::1]:9464, or a socket of at most 107 bytes such as unix:@anrsnoop or "
	       "unix:/data/local/tmp/anrsnoop.sock";
}

static const struct flag flags[] = {
	{ "by", 0, "FIELDS", FOR_HISTOGRAMS, set_grouping,
	  "group by kind, app, pid, event, interface, method (default pid,event,method)" },
	{ "kind", 0, "KINDS", FOR_HISTOGRAMS, add_kinds,
	  "only histograms of these kinds, such as input,binder" },
	{ "sort", 0, "ORDER", FOR_HISTOGRAMS, set_order,
	  "p99 (default), p90, p50, max, mean, count, sum or name" },
	{ "top", 0, "N", FOR_HIST | FOR_REPORT, set_top, "only the first N histograms" },
	{ "metrics", 0, "[ADDR:]PORT", FOR_ALARMS, set_metrics,
	  "serve /metrics to Prometheus, on 127.0.0.1 by default; unix:@NAME or unix:PATH keeps "
	  "apps out" },
	{ 0 },
};

const struct flag_group histogram_flags = { "Histograms", flags };
