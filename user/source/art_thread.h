// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * What ART knows of a blocked thread, read from the app's memory. No layout here is an ABI, so each
 * reading has to prove itself by a tid, or by a pointer that leads back. Only for a job.
 */

#include "core/facts.h"

/* ART's ThreadState, as far as it matters here. These values are the same from ART 11 on. */
enum art_state {
	ART_UNKNOWN,
	ART_TIMED_WAITING = 68,
	ART_SLEEPING = 69,
	ART_WAITING = 71,
	ART_WAITING_FOR_GC = 74,
};

struct art_thread {
	uint64_t address; /* of the art::Thread; 0 if none was found */
	uint32_t state;
};

struct art_owner {
	uint32_t tid;
	enum object object;
};

struct art_thread find_art_thread(uint32_t tid, const struct thread_result *thread);
bool is_park_futex(uint64_t art_thread, uint64_t futex);
/* Who holds the lock, runs the future or the class's initialiser, or is being joined. */
struct art_owner find_art_owner(uint32_t pid, uint64_t art_thread, uint64_t futex);
