// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/histogram_set.h"

#include <stdlib.h>
#include <string.h>
#include <uthash.h>
#include <utlist.h>

#define DEFAULT_IDLE_NS (30 * SECOND)

struct entry {
	struct series series;
	uint64_t touched_ns;
	uint64_t open_seen_ns;
	struct entry *prev, *next;
	UT_hash_handle hh;
};

struct ranked {
	uint64_t weight;
	const struct series *series;
};

struct histogram_set {
	struct histogram_view view;
	struct histogram_set_limits limits;
	const struct filter *filter;
	struct entry *by_key;
	struct entry *by_use; /* the longest idle first */
	struct entry others[KIND_COUNT];
	uint64_t swept_ns;
	bool held;
	const struct series **list;
};

const char *series_order_name(enum series_order order)
{
	static const char *const names[SERIES_ORDERS] = {
		[SORT_P99] = "p99", [SORT_P90] = "p90",	  [SORT_P50] = "p50",
		[SORT_MAX] = "max", [SORT_MEAN] = "mean", [SORT_COUNT] = "count",
		[SORT_SUM] = "sum", [SORT_NAME] = "name",
	};

	return names[order];
}

struct histogram_set *histogram_set_new(const struct histogram_view *view,
					const struct filter *filter,
					const struct histogram_set_limits *limits)
{
	const struct histogram_set_limits usual = { MAX_SET_SERIES, DEFAULT_IDLE_NS, false };
	struct histogram_set *set = allocate(sizeof(*set));

	set->view = *view;
	set->limits = limits ? *limits : usual;
	set->filter = filter;
	for (uint32_t kind = 0; kind < KIND_COUNT; kind++)
		set->others[kind].series.key = (struct series_key){ .kind = kind, .other = true };
	return set;
}

void histogram_set_free(struct histogram_set *set)
{
	struct entry *entry, *next;

	if (!set)
		return;
	HASH_CLEAR(hh, set->by_key);
	DL_FOREACH_SAFE(set->by_use, entry, next)
		free(entry);
	free((void *)set->list);
	free(set);
}

struct histogram_set *histogram_set_copy(const struct histogram_set *set)
{
	struct histogram_set *copy = histogram_set_new(&set->view, set->filter, &set->limits);

	memcpy(copy->others, set->others, sizeof(copy->others));
	copy->swept_ns = set->swept_ns;
	for (const struct entry *from = set->by_use; from; from = from->next) {
		struct entry *entry =
			memcpy(reallocate(NULL, sizeof(*entry)), from, sizeof(*entry));

		HASH_ADD_BYHASHVALUE(hh, copy->by_key, series.key, sizeof(entry->series.key),
				     from->hh.hashv, entry);
		DL_APPEND(copy->by_use, entry);
	}
	return copy;
}

void histogram_set_hold(struct histogram_set *set, bool held)
{
	set->held = held;
}

static uint32_t details_of(uint32_t kind)
{
	return kind == KIND_INPUT ? BY_EVENT : kind == KIND_BINDER ? BY_INTERFACE | BY_METHOD : 0;
}

/* `call` is NULL for waits that the kernel has counted in an "other". */
static void make_key(const struct histogram_set *set, struct series_key *key, uint32_t kind,
		     const struct process *process, uint32_t input_type, const struct call *call)
{
	uint32_t owner = (BY_APP | BY_PID) & ~set->view.merged;
	uint32_t detail = details_of(kind) & ~set->view.merged;

	/* Keys are compared as bytes. */
	memset(key, 0, sizeof(*key));
	key->kind = kind;
	key->by = owner | (call ? detail : 0);
	/* What the kernel has folded together is no "other" if the grouping would do the same. */
	key->other = !call && (detail || (owner && !process->pid));
	if (key->by & BY_APP)
		COPY_TEXT(key->process.name, process->name);
	if (key->by & BY_PID)
		key->process.pid = process->pid;
	if (key->by & BY_EVENT)
		key->input_type = input_type;
	if (call && key->by & BY_INTERFACE)
		COPY_TEXT(key->call.interface, call->interface);
	if (call && key->by & BY_METHOD) {
		key->call.code = call->code;
		COPY_TEXT(key->call.method, call->method);
	}
}

/* Most of a key is the zeros after its names, which are not worth hashing. */
static unsigned int hash_key(const struct series_key *key)
{
	unsigned int head, process, interface;

	HASH_VALUE(key, offsetof(struct series_key, process.name), head);
	HASH_VALUE(key->process.name, strlen(key->process.name), process);
	HASH_VALUE(&key->call, offsetof(struct call, interface) + strlen(key->call.interface),
		   interface);
	return (head * 31 + process) * 31 + interface;
}

static bool make_room(struct histogram_set *set, uint64_t now_ns)
{
	struct entry *idlest = set->by_use;

	if (HASH_COUNT(set->by_key) < set->limits.series)
		return true;
	if (set->held || !idlest || !set->by_key ||
	    saturating_sub(now_ns, idlest->touched_ns) < set->limits.idle_ns)
		return false;
	if (!set->limits.forget_idle)
		histogram_merge(&set->others[idlest->series.key.kind].series.histogram,
				&idlest->series.histogram);
	HASH_DEL(set->by_key, idlest);
	DL_DELETE(set->by_use, idlest);
	free(idlest);
	return true;
}

static struct entry *entry_for(struct histogram_set *set, const struct series_key *key,
			       uint64_t now_ns)
{
	unsigned int hash = hash_key(key);
	struct entry *entry;

	if (key->other && !key->process.pid && !key->process.name[0])
		return &set->others[key->kind];
	HASH_FIND_BYHASHVALUE(hh, set->by_key, key, sizeof(*key), hash, entry);
	if (entry) {
		DL_DELETE(set->by_use, entry);
	} else if (make_room(set, now_ns)) {
		entry = allocate(sizeof(*entry));
		memcpy(&entry->series.key, key, sizeof(*key));
		HASH_ADD_BYHASHVALUE(hh, set->by_key, series.key, sizeof(*key), hash, entry);
	} else {
		return &set->others[key->kind];
	}
	DL_APPEND(set->by_use, entry);
	entry->touched_ns = now_ns;
	return entry;
}

static bool shows_kind(const struct histogram_set *set, uint32_t kind)
{
	return kind < KIND_COUNT && !(set->view.hidden_kinds & 1U << kind);
}

static void handle_histogram(struct histogram_set *set, const struct fact *fact)
{
	const struct histogram_fact *counted = &fact->histogram;
	/* These may be the chosen processes' waits, so no filter may hide them. */
	bool anybody = counted->other && !counted->process.pid;
	struct series_key key;

	if (!shows_kind(set, counted->kind) ||
	    !(anybody || filter_passes(set->filter, &counted->process)))
		return;
	make_key(set, &key, counted->kind, &counted->process, counted->input_type,
		 counted->other ? NULL : &counted->call);
	histogram_add_fact(&entry_for(set, &key, fact->ts_ns)->series.histogram, counted);
}

static void handle_wait(struct histogram_set *set, const struct fact *fact)
{
	const struct wait *wait = &fact->wait;
	struct series_key key;
	struct entry *entry;

	if (!shows_kind(set, wait->key.kind) || !filter_passes(set->filter, &wait->process))
		return;
	make_key(set, &key, wait->key.kind, &wait->process, wait->input.type, &wait->binder.call);
	entry = entry_for(set, &key, fact->ts_ns);
	if (fact->type == FACT_DONE) {
		histogram_add_wait(&entry->series.histogram,
				   saturating_sub(fact->end.end_ns, wait->start_ns));
		return;
	}
	if (entry->open_seen_ns != fact->ts_ns)
		entry->series.open = entry->series.oldest_open_ns = 0;
	entry->open_seen_ns = fact->ts_ns;
	entry->series.open++;
	entry->series.oldest_open_ns =
		MAX(entry->series.oldest_open_ns, saturating_sub(fact->ts_ns, wait->start_ns));
}

void histogram_set_handle_fact(struct histogram_set *set, const struct fact *fact)
{
	if (fact->type == FACT_HISTOGRAM)
		handle_histogram(set, fact);
	else if (fact->type == FACT_SWEPT)
		set->swept_ns = fact->ts_ns;
	else if (fact->type == FACT_DONE ? fact->end.uncounted
					 : fact->type == FACT_OPEN && !fact->wait.unreliable)
		handle_wait(set, fact);
}

static uint64_t latency_ns(const struct histogram *histogram, enum series_order order)
{
	static const uint32_t percents[] = { [SORT_P99] = 99, [SORT_P90] = 90, [SORT_P50] = 50 };

	if (!histogram->count)
		return 0;
	if (order == SORT_MEAN)
		return histogram_mean_ns(histogram);
	if (order == SORT_MAX)
		return histogram_max_ns(histogram);
	return histogram_percentile_ns(histogram, percents[order]);
}

/* An open wait counts at its age so far, or a top N would hide the worst of all. */
static uint64_t weigh(const struct series *series, enum series_order order)
{
	uint64_t finished_ns;

	if (order == SORT_NAME)
		return 0;
	if (order == SORT_COUNT)
		return series->histogram.count + series->open;
	if (order == SORT_SUM)
		return series->histogram.sum_ns + series->oldest_open_ns;
	finished_ns = latency_ns(&series->histogram, order);
	return MAX(finished_ns, series->oldest_open_ns);
}

static int compare_numbers(uint64_t a, uint64_t b)
{
	return (a > b) - (a < b);
}

static int compare_keys(const struct series_key *a, const struct series_key *b)
{
	int order = strcmp(a->process.name, b->process.name);

	order = order ?: compare_numbers(a->process.pid, b->process.pid);
	order = order ?: compare_numbers(a->kind, b->kind);
	order = order ?: compare_numbers(a->input_type, b->input_type);
	order = order ?: strcmp(a->call.interface, b->call.interface);
	order = order ?: strcmp(a->call.method, b->call.method);
	return order ?: compare_numbers(a->call.code, b->call.code);
}

bool series_keys_equal(const struct series_key *a, const struct series_key *b)
{
	return a->other == b->other && a->by == b->by && !compare_keys(a, b);
}

static int compare_ranked(const void *left, const void *right)
{
	const struct ranked *a = left, *b = right;
	int order = compare_numbers(a->series->key.other, b->series->key.other);

	order = order ?: compare_numbers(b->weight, a->weight);
	return order ?: compare_keys(&a->series->key, &b->series->key);
}

/* Returns how many it has added. */
static size_t rank(const struct histogram_set *set, struct entry *entry, enum series_order order,
		   struct ranked *ranked)
{
	struct series *series = &entry->series;

	if (entry->open_seen_ns < set->swept_ns)
		series->open = series->oldest_open_ns = 0;
	*ranked = (struct ranked){ weigh(series, order), series };
	return series->histogram.count || series->open;
}

size_t histogram_set_list(struct histogram_set *set, enum series_order order,
			  const struct series *const **list)
{
	size_t room = HASH_COUNT(set->by_key) + KIND_COUNT, count = 0;
	struct ranked *ranked = allocate(room * sizeof(*ranked));

	for (struct entry *entry = set->by_use; entry; entry = entry->next)
		count += rank(set, entry, order, &ranked[count]);
	for (int kind = 0; kind < KIND_COUNT; kind++)
		count += rank(set, &set->others[kind], order, &ranked[count]);
	qsort(ranked, count, sizeof(*ranked), compare_ranked);
	set->list = reallocate((void *)set->list, room * sizeof(void *));
	for (size_t i = 0; i < count; i++)
		set->list[i] = ranked[i].series;
	free(ranked);
	*list = set->list;
	return count;
}

size_t histogram_set_view(struct histogram_set *set, const struct series *const **list,
			  size_t *left_out)
{
	size_t count = histogram_set_list(set, set->view.order, list), shown = 0;

	/* "other" is always shown, since it says that the rest is incomplete. */
	for (size_t i = 0; i < count; i++) {
		if (!set->view.top || i < set->view.top || set->list[i]->key.other)
			set->list[shown++] = set->list[i];
	}
	if (left_out)
		*left_out = count - shown;
	return shown;
}
