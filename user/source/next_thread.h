// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* What a thread of a chain is doing, and which thread it waits on, by any means but binder. */

#include "source/source.h"

struct chain_walk {
	uint64_t stall_ns;
	uint32_t tids[MAX_CHAIN + 1]; /* so far, this thread included; 0 ends the list */
	uint32_t pids[MAX_CHAIN];
	uint32_t length;
};

struct next_threads *next_threads_new(void);
void next_threads_free(struct next_threads *next);
void next_threads_begin_pass(struct next_threads *next, uint64_t now_ns);
/* Fills the view's state, detail, scheduling, peer, suspects, next_tid and basis. */
void find_next_thread(struct next_threads *next, struct source *source,
		      const struct chain_walk *walk, const struct thread_result *thread,
		      struct thread_view *view);
/* Takes note of how a futex wait ended, and adds what the waker had been doing. */
void note_wake(struct next_threads *next, const struct source *source, uint64_t at_ns,
	       struct wake_fact *wake);
/* A process that cannot run at all answers nothing, however many threads it has. */
bool is_halted(const struct source *source, uint32_t pid);
