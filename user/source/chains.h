// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Looks at stalled threads, and at every thread that they wait on. */

#include "core/core.h"
#include "source/source.h"

#define MAX_STALLED_THREADS 256

struct chains *chains_new(void);
void chains_free(struct chains *chains);
void look_at_chains(struct chains *chains, struct source *source,
		    const struct stalled_thread *stalled, size_t count);
/* Takes a CPU sample or a wake-up from the ring buffer. */
void take_thread_record(struct source *source, const struct thread_record *record);
/* The probes that all threads pay for are on only while they are needed. */
void chains_switch_probes(struct chains *chains, struct source *source, bool urgent);
