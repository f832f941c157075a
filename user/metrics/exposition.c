// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "metrics/exposition.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/text_wrap.h"

/* No name can give these, since a name's brackets are escaped. */
#define OTHER_LABEL "(other)"
#define UNKNOWN_LABEL "(unknown)"

/* Which of the buckets' bounds a metric has: these steps of each decade, from one to another. */
struct bounds {
	uint32_t steps;
	uint64_t first_ns;
	uint64_t last_ns;
};

/* 1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8 */
static const struct bounds fine = { BUCKET_BOUND(0) | BUCKET_BOUND(2) | BUCKET_BOUND(4) |
					    BUCKET_BOUND(8) | BUCKET_BOUND(10) | BUCKET_BOUND(12) |
					    BUCKET_BOUND(16) | BUCKET_BOUND(18) | BUCKET_BOUND(20) |
					    BUCKET_BOUND(24),
				    10 * US, LAST_BOUND_NS };
/* 1, 2.5, 5 */
static const struct bounds coarse = { BUCKET_BOUND(0) | BUCKET_BOUND(10) | BUCKET_BOUND(18),
				      100 * US, 100 * SECOND };

struct histogram_metric {
	const char *name;
	const char *help;
	const struct bounds *bounds;
};

static const struct histogram_metric wait_metrics[WAIT_FAMILIES] = {
	[FAMILY_KINDS] = { "anrsnoop_wait_duration_seconds", "How long finished waits took.",
			   &fine },
	[FAMILY_APPS] = { "anrsnoop_app_wait_duration_seconds",
			  "How long finished waits took, by the process that owed or awaited them.",
			  &coarse },
	[FAMILY_METHODS] = { "anrsnoop_binder_call_duration_seconds",
			     "How long synchronous binder calls took, by method.", &coarse },
};
static const struct histogram_metric lead_metric = {
	"anrsnoop_anr_lead_seconds",
	"How long before Android reported an ANR its wait had the first warning.",
	&coarse,
};

struct exposition {
	struct registry *registry;
	size_t section;
	int families; /* that have been started */
	const struct series **list;
	size_t count;
	size_t next;
	struct buffer labels;
};

/* Distinct names must stay distinct whatever their bytes, or Prometheus would drop a series. */
static void add_escaped(struct buffer *out, const char *name)
{
	for (const uint8_t *byte = (const uint8_t *)name; *byte; byte++) {
		if (*byte < ' ' || *byte > '~' || strchr("\"\\%()<>", *byte))
			buffer_printf(out, "%%%02X", *byte);
		else
			buffer_add(out, byte, 1);
	}
}

/* `fallback` stands in for an empty name, and is not escaped. */
static void add_label(struct buffer *out, const char *label, const char *name, const char *fallback)
{
	buffer_printf(out, "%s%s=\"%s", out->length ? "," : "", label, name[0] ? "" : fallback);
	add_escaped(out, name);
	buffer_puts(out, "\"");
}

static void add_head(struct buffer *out, const char *name, const char *type, const char *help)
{
	buffer_printf(out, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, type);
}

/* Exact, and as short as it can be. */
static struct short_text seconds_text(uint64_t ns)
{
	struct short_text result;
	int length =
		snprintf(result.text, sizeof(result.text), "%llu.%09llu", ns / SECOND, ns % SECOND);

	while (result.text[length - 1] == '0')
		length--;
	result.text[length - (result.text[length - 1] == '.')] = '\0';
	return result;
}

/* Most of an answer is these lines, so they do without printf. */
static void add_bucket(struct buffer *out, const char *name, const char *labels, const char *bound,
		       uint64_t count)
{
	buffer_puts(out, name);
	buffer_puts(out, "_bucket{");
	buffer_puts(out, labels);
	buffer_puts(out, labels[0] ? ",le=\"" : "le=\"");
	buffer_puts(out, bound);
	buffer_puts(out, "\"} ");
	buffer_number(out, count);
	buffer_puts(out, "\n");
}

static void add_histogram(struct buffer *out, const struct histogram_metric *metric,
			  const char *labels, const struct histogram *histogram)
{
	uint32_t first = bucket_of(metric->bounds->first_ns);
	uint32_t last = bucket_of(metric->bounds->last_ns);
	const char *open = labels[0] ? "{" : "", *close = labels[0] ? "}" : "";
	uint64_t count = 0;

	for (uint32_t i = 0; i <= last; i++) {
		count += histogram->buckets[i];
		if (i >= first && metric->bounds->steps & BUCKET_BOUND(i % BUCKETS_PER_DECADE))
			add_bucket(out, metric->name, labels, seconds_text(bucket_upper_ns(i)).text,
				   count);
	}
	add_bucket(out, metric->name, labels, "+Inf", histogram->count);
	buffer_printf(out, "%s_sum%s%s%s %s\n", metric->name, open, labels, close,
		      seconds_text(histogram->sum_ns).text);
	buffer_printf(out, "%s_count%s%s%s %lu\n", metric->name, open, labels, close,
		      histogram->count);
}

static void add_identity(struct buffer *out, const struct registry *registry)
{
	const struct ready_fact *ready = &registry->ready;
	struct buffer labels = { 0 };

	add_label(&labels, "version", ready->version, UNKNOWN_LABEL);
	add_label(&labels, "kernel", ready->kernel, UNKNOWN_LABEL);
	if (ready->android)
		buffer_printf(&labels, ",android=\"%u\"", ready->android);
	add_head(out, "anrsnoop_build_info", "gauge", "The versions of anrsnoop and the device.");
	buffer_printf(out, "anrsnoop_build_info{%s} 1\n", buffer_text(&labels));
	buffer_free(&labels);
	add_head(out, "anrsnoop_start_time_seconds", "gauge",
		 "When tracing began, by the device's clock.");
	buffer_printf(out, "anrsnoop_start_time_seconds %llu\n",
		      (registry->start_ns + ready->realtime_offset_ns) / SECOND);
}

static void add_open_waits(struct buffer *out, const struct registry *registry)
{
	add_head(out, "anrsnoop_open_waits", "gauge", "Slow waits that have not ended.");
	for (int kind = 0; kind < KIND_COUNT; kind++)
		buffer_printf(out, "anrsnoop_open_waits{kind=\"%s\"} %lu\n", kind_name(kind),
			      registry->open[kind].count);
	add_head(out, "anrsnoop_oldest_open_wait_seconds", "gauge",
		 "The age of the oldest slow wait that has not ended, or 0.");
	for (int kind = 0; kind < KIND_COUNT; kind++)
		buffer_printf(out, "anrsnoop_oldest_open_wait_seconds{kind=\"%s\"} %s\n",
			      kind_name(kind), seconds_text(registry->open[kind].oldest_ns).text);
	add_head(out, "anrsnoop_open_wait_limit_ratio", "gauge",
		 "The greatest share of its limit that an open wait has used.");
	for (int kind = 0; kind < KIND_COUNT; kind++)
		buffer_printf(out, "anrsnoop_open_wait_limit_ratio{kind=\"%s\"} %.4g\n",
			      kind_name(kind), registry->open[kind].limit_ratio);
}

/* Zeros too: increase() does not see the first count of a series that appears with it. */
static void add_alarms(struct buffer *out, const char *name, const char *help,
		       const uint64_t counts[KIND_COUNT][CAUSE_COUNT])
{
	add_head(out, name, "counter", help);
	for (int kind = 0; kind < KIND_COUNT; kind++) {
		for (int cause = 0; cause < CAUSE_COUNT; cause++)
			buffer_printf(out, "%s{kind=\"%s\",cause=\"%s\"} %lu\n", name,
				      kind_name(kind), cause_name(cause), counts[kind][cause]);
	}
}

static void add_warnings(struct buffer *out, const struct registry *registry)
{
	add_alarms(out, "anrsnoop_warnings_total", "Warnings that a wait is nearing its limit.",
		   registry->warnings);
}

static void add_breaches(struct buffer *out, const struct registry *registry)
{
	add_alarms(out, "anrsnoop_breaches_total",
		   "Waits that reached the limit at which Android acts.", registry->breaches);
}

static void add_anrs(struct buffer *out, const struct registry *registry)
{
	add_head(out, "anrsnoop_anrs_total", "counter",
		 "ANRs that Android reported, by whether a warning came first.");
	buffer_printf(out, "anrsnoop_anrs_total{outcome=\"foreseen\"} %lu\n", registry->lead.count);
	buffer_printf(out, "anrsnoop_anrs_total{outcome=\"missed\"} %lu\n", registry->anrs_missed);
	add_head(out, lead_metric.name, "histogram", lead_metric.help);
	add_histogram(out, &lead_metric, "", &registry->lead);
}

static void add_losses(struct buffer *out, const struct registry *registry)
{
	add_head(out, "anrsnoop_lost_total", "counter", "What anrsnoop had to drop.");
	for (size_t i = 0; i < registry->loss_kinds; i++) {
		buffer_puts(out, "anrsnoop_lost_total{what=\"");
		add_escaped(out, registry->losses[i].what);
		buffer_printf(out, "\"} %lu\n", registry->losses[i].count);
	}
	add_head(out, "anrsnoop_unserved_requests_total", "counter",
		 "Requests to this endpoint that got an error, or whose connection was dropped.");
	buffer_printf(out, "anrsnoop_unserved_requests_total{outcome=\"refused\"} %lu\n",
		      registry->refused_requests);
	buffer_printf(out, "anrsnoop_unserved_requests_total{outcome=\"dropped\"} %lu\n",
		      registry->dropped_connections);
}

static void (*const sections[])(struct buffer *, const struct registry *) = {
	add_identity, add_open_waits, add_warnings, add_breaches, add_anrs, add_losses,
};

static void add_labels(struct buffer *out, int family, const struct series_key *key)
{
	const char *missing = key->other ? OTHER_LABEL : UNKNOWN_LABEL;

	if (family == FAMILY_METHODS) {
		add_label(out, "interface", key->call.interface, missing);
		if (!key->other)
			buffer_printf(out, ",code=\"%u\"", key->call.code);
		if (key->call.method[0])
			add_label(out, "method", key->call.method, "");
		return;
	}
	add_label(out, "kind", kind_name(key->kind), "");
	if (family == FAMILY_APPS)
		add_label(out, "app", key->process.name, missing);
	if (family == FAMILY_APPS && key->kind == KIND_INPUT)
		add_label(out, "event", key->other ? "" : input_type_name(key->input_type) ?: "",
			  missing);
}

static void add_series(struct exposition *exposition, struct buffer *out,
		       const struct series *series)
{
	int family = exposition->families - 1;

	buffer_clear(&exposition->labels);
	add_labels(&exposition->labels, family, &series->key);
	add_histogram(out, &wait_metrics[family], buffer_text(&exposition->labels),
		      &series->histogram);
}

/* Kinds that have had no wait yet are listed too, for the same reason as the alarms' zeros. */
static void list_every_kind(struct exposition *exposition, const struct series *const *list,
			    size_t count)
{
	static struct series unseen[KIND_COUNT];

	for (uint32_t kind = 0; kind < KIND_COUNT; kind++) {
		unseen[kind].key.kind = kind;
		exposition->list[kind] = &unseen[kind];
	}
	for (size_t i = 0; i < count; i++)
		exposition->list[list[i]->key.kind] = list[i];
	exposition->count = KIND_COUNT;
}

static void start_family(struct exposition *exposition, struct buffer *out)
{
	int family = exposition->families++;
	const struct series *const *list;
	size_t count = histogram_set_list(exposition->registry->families[family], SORT_NAME, &list);

	add_head(out, wait_metrics[family].name, "histogram", wait_metrics[family].help);
	/* Another reader's list would replace this one. */
	exposition->list =
		reallocate((void *)exposition->list, (count + KIND_COUNT) * sizeof(void *));
	memcpy((void *)exposition->list, (const void *)list, count * sizeof(void *));
	exposition->count = count;
	exposition->next = 0;
	if (family == FAMILY_KINDS)
		list_every_kind(exposition, list, count);
}

struct exposition *exposition_start(struct registry *registry)
{
	struct exposition *exposition = allocate(sizeof(*exposition));

	exposition->registry = registry;
	registry_count_reader(registry, 1);
	return exposition;
}

bool exposition_next(struct exposition *exposition, struct buffer *out)
{
	if (exposition->section < ARRAY_SIZE(sections)) {
		sections[exposition->section++](out, exposition->registry);
	} else if (exposition->next < exposition->count) {
		add_series(exposition, out, exposition->list[exposition->next++]);
	} else if (exposition->families < WAIT_FAMILIES) {
		start_family(exposition, out);
	} else {
		return false;
	}
	return true;
}

void exposition_end(struct exposition *exposition)
{
	if (!exposition)
		return;
	registry_count_reader(exposition->registry, -1);
	free((void *)exposition->list);
	buffer_free(&exposition->labels);
	free(exposition);
}
