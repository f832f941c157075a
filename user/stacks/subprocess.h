// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * A process that turns requests into stacks. It may block, and it reads untrusted files, so it is
 * kept apart: if it hangs or crashes it is replaced, and one stack is lost. It starts with
 * the first request, and ends after a minute without one, which frees all that it has cached.
 */

#include "source/source.h"

struct subprocess {
	const char *name;
	/* Runs in the subprocess. Returning false asks for a fresh one. */
	bool (*serve)(struct subprocess *subprocess, const void *request);
	size_t request_bytes; /* of the longest */
	size_t heap_bytes;    /* 0: no limit */
	int kept_fd;	      /* a BPF program that it inherits, and with it the tables; or -1 */
	const char *lost_what;

	uint64_t lost;
	uint64_t requests, replies;
	int socket;
	pid_t supervisor;
};

/* Returns -1, and has said why, on failure. */
int subprocess_start(struct subprocess *subprocess);
void subprocess_stop(struct subprocess *subprocess);
/* Never blocks: a request that finds no room is counted as lost. */
void subprocess_request(struct subprocess *subprocess, const void *request, size_t bytes);
/* Emits the stacks that have come back, and the losses. */
void subprocess_collect(struct subprocess *subprocess, struct source *source);
/* For one that answers every request. Those still unanswered at `until_ns` are counted as lost. */
void subprocess_await(struct subprocess *subprocess, struct source *source, uint64_t until_ns);

/* From serve(). An empty stack is not sent. */
void subprocess_reply(struct subprocess *subprocess, uint64_t ts_ns,
		      const struct stack_fact *stack);
