// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Runs `debuggerd -j`, where that is safe and not too often. Only for a subprocess: it blocks. */

#include "util/buffer.h"
#include "util/log.h"

#define DUMPS_PER_MINUTE 6
#define DUMP_GAP_NS (30 * SECOND) /* for one process */

struct dump {
	uint32_t pid;
	uint64_t started_ns;
	const char *failure; /* NULL, or why there is no text */
	struct buffer text;
};

/* The last dumps. All zero is an empty one. */
struct dump_history {
	struct dump dumps[DUMPS_PER_MINUTE];
};

int check_debuggerd(struct problem *problem);
/* debuggerd sends SIGQUIT, which would kill any other process. */
bool runs_java(uint32_t pid);
/* debuggerd would thaw it, and leave it so. */
bool is_frozen(uint32_t pid);

/* A dump of that process begun since `since_ns`, or NULL. */
struct dump *recent_dump(struct dump_history *history, uint32_t pid, uint64_t since_ns);
/* Room for a new dump, or NULL if the rate limit forbids one. */
struct dump *claim_dump(struct dump_history *history, uint32_t pid, uint64_t now_ns);
void run_debuggerd(struct dump *dump);
