// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Facts for the tests of histograms, metrics and top. */

#include "core/histogram.h"

/* One binder call, as the kernel reports it. Valid until the next call. */
static inline struct fact *counted_call(const char *app, uint32_t code, uint64_t latency_ns,
					uint64_t now_ns)
{
	static struct fact fact;

	fact_init(&fact, FACT_HISTOGRAM, now_ns);
	fact.histogram.process.pid = 100;
	COPY_TEXT(fact.histogram.process.name, app);
	fact.histogram.kind = KIND_BINDER;
	COPY_TEXT(fact.histogram.call.interface, "com.example.IStore");
	fact.histogram.call.code = code;
	fact.histogram.sum_ns = fact.histogram.max_ns = latency_ns;
	fact.histogram.buckets[bucket_of(latency_ns)] = 1;
	return &fact;
}

static inline struct fact *open_event(const char *app, uint32_t channel, uint64_t start_ns,
				      uint64_t now_ns)
{
	static struct fact fact;

	fact_init(&fact, FACT_OPEN, now_ns);
	fact.wait.key = (struct wait_key){ KIND_INPUT, channel, start_ns };
	fact.wait.start_ns = start_ns;
	fact.wait.process.pid = fact.wait.tid = 200;
	COPY_TEXT(fact.wait.process.name, app);
	return &fact;
}

static inline struct fact *swept_at(uint64_t now_ns)
{
	static struct fact fact;

	fact_init(&fact, FACT_SWEPT, now_ns);
	return &fact;
}
