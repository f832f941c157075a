// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/stacks.h"

#include <stdlib.h>
#include <string.h>
#include <uthash.h>

#define MAX_STORE_BYTES (8 << 20)
#define MAX_SPANS 16
#define SPAN_NS (50 * MS)
/* Longer than the core waits for the end of a wait that has left the kernel's table. */
#define TIDY_GAP_NS (2 * SECOND)

/* Samples that lie close together. */
struct span {
	uint64_t first_ns;
	uint64_t last_ns;
	uint64_t weight_ns;
};

struct history {
	struct span spans[MAX_SPANS];
	size_t count;
	uint64_t weight_ns;
};

struct stack {
	UT_hash_handle hh;
	struct history history;
	size_t length;
	char frames[];
};

/* One thread's stacks of one kind. */
struct track {
	UT_hash_handle hh;
	uint64_t key;
	struct stack *stacks;
	struct history all; /* it also remembers the time of stacks that had to make room */
};

struct stacks {
	struct track *tracks;
	size_t bytes;
	uint64_t oldest_start_ns; /* of the waits seen open since the last tidying */
	uint64_t tidy_ns;
	bool announced;
	enum stack_kind first_in_text;
};

struct stacks *stacks_new(void)
{
	struct stacks *stacks = allocate(sizeof(*stacks));

	stacks->oldest_start_ns = NEVER;
	return stacks;
}

const char *stack_kind_name(enum stack_kind kind)
{
	return kind == STACK_KERNEL ? "kernel" : kind == STACK_NATIVE ? "native" : "java";
}

static void join_spans(struct span *span, const struct span *other)
{
	span->first_ns = MIN(span->first_ns, other->first_ns);
	span->last_ns = MAX(span->last_ns, other->last_ns);
	span->weight_ns += other->weight_ns;
}

static void join_closest_spans(struct history *history)
{
	struct span *spans = history->spans;
	size_t best = 0;

	for (size_t i = 1; i + 1 < history->count; i++) {
		if (spans[i + 1].last_ns - spans[i].first_ns <
		    spans[best + 1].last_ns - spans[best].first_ns)
			best = i;
	}
	join_spans(&spans[best], &spans[best + 1]);
	history->count--;
	memmove(&spans[best + 1], &spans[best + 2], (history->count - best - 1) * sizeof(*spans));
}

static void note_sample(struct history *history, uint64_t at_ns, uint64_t weight_ns)
{
	const struct span sample = { at_ns, at_ns, weight_ns };
	struct span *last = &history->spans[history->count ? history->count - 1 : 0];

	history->weight_ns += weight_ns;
	if (history->count && at_ns < MAX(last->first_ns + SPAN_NS, last->last_ns)) {
		join_spans(last, &sample);
		return;
	}
	if (history->count == MAX_SPANS)
		join_closest_spans(history);
	history->spans[history->count++] = sample;
}

static uint64_t last_seen_ns(const struct history *history)
{
	return history->spans[history->count - 1].last_ns;
}

/* Returns the time of the last sample that certainly lies in the range, or 0. */
static uint64_t weigh(const struct history *history, uint64_t from_ns, uint64_t until_ns,
		      uint64_t *weight_ns)
{
	uint64_t seen_ns = 0;

	*weight_ns = 0;
	for (const struct span *span = history->spans; span < history->spans + history->count;
	     span++) {
		uint64_t first_ns = MAX(span->first_ns, from_ns);
		uint64_t last_ns = MIN(span->last_ns, until_ns);

		if (first_ns > last_ns || (first_ns != span->first_ns && last_ns != span->last_ns))
			continue;
		seen_ns = last_ns == span->last_ns ? last_ns : first_ns;
		*weight_ns += (unsigned __int128)span->weight_ns * (last_ns - first_ns + 1) /
			      ((unsigned __int128)(span->last_ns - span->first_ns) + 1);
	}
	return seen_ns;
}

static void drop_stack(struct stacks *stacks, struct track *track, struct stack *stack)
{
	stacks->bytes -= sizeof(*stack) + stack->length;
	HASH_DEL(track->stacks, stack); // NOLINT(clang-analyzer-unix.Malloc)
	free(stack);
}

static void drop_older(struct stacks *stacks, uint64_t horizon_ns)
{
	struct track *track, *next_track;
	struct stack *stack, *next;

	HASH_ITER(hh, stacks->tracks, track, next_track) {
		HASH_ITER(hh, track->stacks, stack, next) {
			if (last_seen_ns(&stack->history) <= horizon_ns)
				drop_stack(stacks, track, stack);
		}
		if (track->stacks)
			continue;
		stacks->bytes -= sizeof(*track);
		HASH_DEL(stacks->tracks, track); // NOLINT(clang-analyzer-unix.Malloc)
		free(track);
	}
}

void stacks_free(struct stacks *stacks)
{
	if (stacks)
		drop_older(stacks, NEVER);
	free(stacks);
}

static void drop_lightest(struct stacks *stacks, struct track *track)
{
	struct stack *lightest = track->stacks;

	for (struct stack *stack = lightest; stack; stack = stack->hh.next) {
		if (stack->history.weight_ns < lightest->history.weight_ns)
			lightest = stack;
	}
	if (lightest)
		drop_stack(stacks, track, lightest);
}

/* Each round halves the past that is kept, so what is being sampled now goes last. */
static void make_room(struct stacks *stacks, uint64_t now_ns)
{
	for (uint64_t age_ns = 256 * SECOND; stacks->bytes > MAX_STORE_BYTES; age_ns /= 2)
		drop_older(stacks, age_ns ? saturating_sub(now_ns, age_ns) : NEVER);
}

static struct track *find_track(const struct stacks *stacks, uint64_t key)
{
	struct track *track;

	HASH_FIND(hh, stacks->tracks, &key, sizeof(key), track);
	return track;
}

static uint64_t track_key(uint32_t tid, uint32_t kind)
{
	return (uint64_t)tid << 32 | kind;
}

static void handle_stack(struct stacks *stacks, const struct stack_fact *fact, uint64_t at_ns)
{
	size_t length = strnlen(fact->frames, sizeof(fact->frames));
	struct track *track;
	struct stack *stack;

	if (!length || fact->kind >= STACK_KINDS)
		return;
	make_room(stacks, at_ns);
	track = find_track(stacks, track_key(fact->tid, fact->kind));
	if (!track) {
		track = allocate(sizeof(*track));
		track->key = track_key(fact->tid, fact->kind);
		stacks->bytes += sizeof(*track);
		HASH_ADD(hh, stacks->tracks, key, sizeof(track->key), track);
	}
	HASH_FIND(hh, track->stacks, fact->frames, length, stack);
	if (!stack) {
		if (HASH_COUNT(track->stacks) == MAX_STACKS_PER_TRACK)
			drop_lightest(stacks, track);
		stack = allocate(sizeof(*stack) + length + 1);
		stack->length = length;
		memcpy(stack->frames, fact->frames, length);
		stacks->bytes += sizeof(*stack) + length;
		HASH_ADD_KEYPTR(hh, track->stacks, stack->frames, length, stack);
	}
	note_sample(&stack->history, at_ns, fact->weight_ns);
	note_sample(&track->all, at_ns, fact->weight_ns);
}

/* A binder call off the main thread has no limit, and may rightly stay open for days. */
static bool can_raise_alarm(const struct wait *wait)
{
	return wait->key.kind != KIND_BINDER || wait->tid == wait->process.pid;
}

void stacks_handle_fact(struct stacks *stacks, const struct fact *fact)
{
	if (fact->type == FACT_STACK && !fact->stack.tid) {
		stacks->announced = true;
		stacks->first_in_text = MIN(fact->stack.kind, STACK_JAVA);
	} else if (fact->type == FACT_STACK) {
		handle_stack(stacks, &fact->stack, fact->ts_ns);
	} else if (fact->type == FACT_OPEN && can_raise_alarm(&fact->wait)) {
		stacks->oldest_start_ns = MIN(stacks->oldest_start_ns, fact->wait.start_ns);
	} else if (fact->type == FACT_SWEPT && fact->ts_ns >= stacks->tidy_ns) {
		drop_older(stacks,
			   MIN(stacks->oldest_start_ns, saturating_sub(fact->ts_ns, TIDY_GAP_NS)));
		stacks->oldest_start_ns = NEVER;
		stacks->tidy_ns = fact->ts_ns + TIDY_GAP_NS;
	}
}

void stacks_announce(struct fact *fact, uint64_t ts_ns, bool in_full)
{
	fact_init(fact, FACT_STACK, ts_ns);
	fact->stack.kind = in_full ? STACK_KERNEL : STACK_JAVA;
}

enum stack_kind stacks_first_in_text(const struct stacks *stacks)
{
	return stacks ? stacks->first_in_text : STACK_KERNEL;
}

bool next_frame(struct stack_share *rest, struct stack_share *frame)
{
	const char *end;

	if (!rest->length)
		return false;
	end = memchr(rest->frames, '\n', rest->length);
	*frame = *rest;
	frame->length = end ? (size_t)(end - rest->frames) : rest->length;
	rest->frames += frame->length + !!end;
	rest->length -= frame->length + !!end;
	return true;
}

void stacks_visit(const struct stacks *stacks, uint32_t tid, uint64_t from_ns, uint64_t until_ns,
		  void (*visit)(void *context, struct stack_share share), void *context)
{
	const struct track *track =
		stacks ? find_track(stacks, track_key(tid, STACK_NATIVE)) : NULL;

	for (const struct stack *stack = track ? track->stacks : NULL; stack;
	     stack = stack->hh.next) {
		struct stack_share share = { stack->frames, stack->length, 0 };

		if (weigh(&stack->history, from_ns, until_ns, &share.weight_ns))
			visit(context, share);
	}
}

/* Keeps the list sorted, and of equals the first. */
static void rank(struct stack_share *list, size_t *count, struct stack_share share)
{
	size_t at = *count;

	while (at && list[at - 1].weight_ns < share.weight_ns)
		at--;
	if (at == MAX_SHARES)
		return;
	*count = MIN(*count + 1, MAX_SHARES);
	memmove(&list[at + 1], &list[at], (*count - at - 1) * sizeof(*list));
	list[at] = share;
}

static void add_to_function(struct stack_share *functions, size_t *count, struct stack_share share)
{
	share.length = strcspn(share.frames, "\n");
	for (struct stack_share *known = functions; known < functions + *count; known++) {
		if (known->length == share.length &&
		    !memcmp(known->frames, share.frames, share.length)) {
			known->weight_ns += share.weight_ns;
			return;
		}
	}
	functions[(*count)++] = share;
}

static bool note_absence(const struct stacks *stacks, uint32_t tid, enum stack_kind kind,
			 struct stack_profile *profile)
{
	static const char note[] = "[no sample: the thread was in the chain too briefly, or its "
				   "samples are late or lost]";

	if (!stacks || !stacks->announced || !tid || kind != STACK_NATIVE)
		return false;
	profile->stacks[0] = profile->functions[0] = (struct stack_share){ note, strlen(note), 0 };
	profile->stack_count = profile->function_count = 1;
	return true;
}

bool stacks_profile(const struct stacks *stacks, uint32_t tid, enum stack_kind kind,
		    uint64_t from_ns, uint64_t until_ns, struct stack_profile *profile)
{
	const struct track *track = stacks ? find_track(stacks, track_key(tid, kind)) : NULL;
	struct stack_share functions[MAX_STACKS_PER_TRACK];
	uint64_t latest_ns = 0, listed_ns = 0;
	size_t function_count = 0;

	*profile = (struct stack_profile){ 0 };
	if (!track)
		return note_absence(stacks, tid, kind, profile);
	for (const struct stack *stack = track->stacks; stack; stack = stack->hh.next) {
		struct stack_share share = { stack->frames, stack->length, 0 };
		uint64_t seen_ns = weigh(&stack->history, from_ns, until_ns, &share.weight_ns);

		if (seen_ns && kind != STACK_JAVA) {
			rank(profile->stacks, &profile->stack_count, share);
			add_to_function(functions, &function_count, share);
			listed_ns += share.weight_ns;
			continue;
		}
		/* A note that says why there is no dump never replaces a dump. */
		if (stack->frames[0] == '[')
			seen_ns = MIN(seen_ns, 1);
		if (seen_ns > latest_ns) {
			latest_ns = seen_ns;
			profile->stacks[0] = share;
			profile->stack_count = 1;
		}
	}
	for (size_t i = 0; i < function_count; i++)
		rank(profile->functions, &profile->function_count, functions[i]);
	weigh(&track->all, from_ns, until_ns, &profile->sampled_ns);
	profile->sampled_ns = MAX(profile->sampled_ns, listed_ns);
	return profile->stack_count || note_absence(stacks, tid, kind, profile);
}
