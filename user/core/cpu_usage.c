// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/cpu_usage.h"

#include <stdlib.h>
#include <string.h>
#include <uthash.h>

#include "core/timeline.h"

#define MAX_RUNNERS 1024
#define POINT_SPACING_NS (20 * MS)

struct point {
	uint64_t at_ns;
	uint64_t total_ns;
};

/* One thread on one CPU. */
struct cpu_runner {
	uint64_t key;
	struct thread thread;
	uint32_t cpu;
	struct timeline points;
	UT_hash_handle hh;
};

struct share {
	uint32_t id;
	uint64_t cpu_ns;
	const struct thread *thread;
};

static void forget(struct cpu_usage *usage, struct cpu_runner *runner)
{
	HASH_DEL(usage->runners, runner);
	timeline_free(&runner->points);
	free(runner);
}

static const struct point *last_point(const struct cpu_runner *runner)
{
	return timeline_item(&runner->points, runner->points.count - 1);
}

/* The lists name only the busiest, so the least busy can make room. */
static void forget_least_busy(struct cpu_usage *usage)
{
	struct cpu_runner *least = usage->runners;

	for (struct cpu_runner *runner = least; runner; runner = runner->hh.next) {
		if (last_point(runner)->total_ns < last_point(least)->total_ns)
			least = runner;
	}
	forget(usage, least);
}

void cpu_usage_add(struct cpu_usage *usage, const struct cpu_fact *sample, uint64_t at_ns)
{
	uint64_t key = (uint64_t)sample->cpu << 32 | sample->thread.tid;
	struct cpu_runner *runner;
	struct point *point;
	uint64_t total_ns;

	HASH_FIND(hh, usage->runners, &key, sizeof(key), runner);
	if (!runner) {
		if (HASH_COUNT(usage->runners) == MAX_RUNNERS)
			forget_least_busy(usage);
		runner = allocate(sizeof(*runner));
		runner->key = key;
		runner->cpu = sample->cpu;
		runner->points = TIMELINE_OF(struct point, NULL);
		HASH_ADD(hh, usage->runners, key, sizeof(key), runner);
	}
	if (sample->thread.process.name[0] || !runner->thread.tid)
		runner->thread = sample->thread;
	point = timeline_last(&runner->points);
	total_ns = point ? point->total_ns : 0;
	if (!point || at_ns >= point->at_ns + POINT_SPACING_NS)
		point = timeline_append(&runner->points, at_ns);
	point->total_ns = total_ns + sample->ran_ns;
}

void cpu_usage_trim(struct cpu_usage *usage, uint64_t before_ns)
{
	struct cpu_runner *runner, *next;

	HASH_ITER(hh, usage->runners, runner, next) {
		if (last_point(runner)->at_ns < before_ns)
			forget(usage, runner);
		else
			timeline_trim(&runner->points, before_ns);
	}
}

static uint64_t total_until(const struct cpu_runner *runner, uint64_t at_ns)
{
	size_t count = timeline_count_until(&runner->points, at_ns);

	return count ? ((struct point *)timeline_item(&runner->points, count - 1))->total_ns : 0;
}

static uint64_t matching_time(const struct cpu_runner *runner, const struct cpu_query *query)
{
	uint64_t cpu_ns = 0;

	if (runner->thread.tid == query->except_tid ||
	    (query->only_tid && runner->thread.tid != query->only_tid) ||
	    (query->only_pid && runner->thread.process.pid != query->only_pid))
		return 0;
	for (size_t i = 0; i < query->span_count; i++) {
		const struct cpu_span *span = &query->spans[i];

		if (span->cpu == ANY_CPU || span->cpu == runner->cpu)
			cpu_ns += saturating_sub(total_until(runner, span->until_ns),
						 total_until(runner, span->from_ns));
	}
	return cpu_ns;
}

static int busiest_first(const void *left, const void *right)
{
	const struct share *a = left, *b = right;

	if (a->cpu_ns != b->cpu_ns)
		return a->cpu_ns < b->cpu_ns ? 1 : -1;
	return COMPARE(a->id, b->id);
}

uint64_t cpu_usage_top(const struct cpu_usage *usage, const struct cpu_query *query,
		       struct cpu_user top[MAX_LISTED])
{
	struct share shares[MAX_RUNNERS];
	uint64_t total_ns = 0;
	size_t count = 0;

	for (const struct cpu_runner *runner = usage->runners; runner; runner = runner->hh.next) {
		uint32_t id = query->by_process ? runner->thread.process.pid : runner->thread.tid;
		uint64_t cpu_ns = matching_time(runner, query);
		size_t at = 0;

		if (!cpu_ns)
			continue;
		while (at < count && shares[at].id != id)
			at++;
		if (at == count)
			shares[count++] = (struct share){ .id = id, .thread = &runner->thread };
		shares[at].cpu_ns += cpu_ns;
		total_ns += cpu_ns;
	}
	qsort(shares, count, sizeof(*shares), busiest_first);
	memset(top, 0, MAX_LISTED * sizeof(*top));
	for (size_t i = 0; i < MIN(count, MAX_LISTED); i++)
		top[i] = (struct cpu_user){ *shares[i].thread, shares[i].cpu_ns };
	return total_ns;
}
