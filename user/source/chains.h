// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Samples stalled threads, and every thread that they wait on. */

#include "core/core.h"
#include "source/source.h"

#define MAX_STALLED_THREADS 256

struct chains *chains_new(void);
void chains_free(struct chains *chains);
void sample_chains(struct chains *chains, struct source *source,
		   const struct stalled_thread *stalled, size_t count);
/* These take a record from the ring buffer. */
void handle_cpu_sample(struct source *source, const struct thread_record *record);
void handle_wake(struct chains *chains, struct source *source, const struct thread_record *record);
/* The CPU samples, which all threads pay for, are on only while they are needed. */
void chains_switch_probes(struct chains *chains, struct source *source, bool urgent);
