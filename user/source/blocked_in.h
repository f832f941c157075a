// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* What a thread is blocked in: its system call, and that call's object. */

#include "source/art_thread.h"
#include "source/holders.h"
#include "source/source.h"

/* It holds until the thread runs again. */
struct blocked_in {
	enum thread_state state;
	struct detail detail;
	struct holder_query holders; /* its object is 0 if nobody is at another end */
	struct art_thread art;
	uint64_t timeout_ns; /* of a futex wait; 0 for none */
	bool at_rest;	     /* it waits for a signal, a connection or a FUSE request */
	bool complete;	     /* all of it could be read */

	uint64_t switches;
	enum thread_state kernel_state;
};

bool is_still_blocked_in(const struct blocked_in *blocked, const struct thread_result *thread);
void read_blocked_in(const struct source *source, uint32_t tid, const struct thread_result *thread,
		     struct blocked_in *blocked);
/* The live thread of the waiter's process that a futex names as its owner, or 0. */
uint32_t futex_owner(const struct source *source, uint32_t tid, const struct thread_result *waiter);
bool is_timed_futex_wait(const struct thread_result *thread);
