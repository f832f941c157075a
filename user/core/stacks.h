// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The stacks seen during stalls, kept while a wait needs them. */

#include "core/facts.h"

#define STACK_KINDS (STACK_JAVA + 1)
#define MAX_SHARES 5
#define MAX_STACKS_PER_TRACK 256

struct stacks;

struct stack_share {
	const char *frames; /* untrusted; innermost first, one on each line */
	size_t length;	    /* the text does not end with a NUL there */
	uint64_t weight_ns; /* 0 for a Java stack, which is taken once and not sampled */
};

/* It points into the store, so it lasts only until the next fact. */
struct stack_profile {
	uint64_t sampled_ns; /* all samples, those beyond the lists included */
	size_t stack_count;
	size_t function_count;
	struct stack_share stacks[MAX_SHARES];	  /* heaviest first; for Java only the latest */
	struct stack_share functions[MAX_SHARES]; /* innermost frames alone, heaviest first */
};

struct stacks *stacks_new(void);
void stacks_free(struct stacks *stacks);
/* Sees every fact. */
void stacks_handle_fact(struct stacks *stacks, const struct fact *fact);

/*
 * Makes the fact which says that the run samples stacks. From then on, a thread without a native
 * stack has a note. It is a stack of no thread, whose kind is the first that text shows.
 */
void stacks_announce(struct fact *fact, uint64_t ts_ns, bool in_full);
enum stack_kind stacks_first_in_text(const struct stacks *stacks);

/* Moves the first frame of `rest` into `frame`, with its weight. False after the last. */
bool next_frame(struct stack_share *rest, struct stack_share *frame);
/* Calls `visit` for each native stack of a thread between two times. */
void stacks_visit(const struct stacks *stacks, uint32_t tid, uint64_t from_ns, uint64_t until_ns,
		  void (*visit)(void *context, struct stack_share share), void *context);
/* One kind of a thread's stacks between two times. False if there are none, or no store. */
bool stacks_profile(const struct stacks *stacks, uint32_t tid, enum stack_kind kind,
		    uint64_t from_ns, uint64_t until_ns, struct stack_profile *profile);
const char *stack_kind_name(enum stack_kind kind);
