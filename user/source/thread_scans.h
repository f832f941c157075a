// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Looks at all the threads of a process, a few times a second, while one of them may be awaited. */

#include "source/awaited.h"
#include "source/source.h"

struct thread_scans *thread_scans_new(void);
void thread_scans_free(struct thread_scans *scans);
/* Starts a pass, with a new share of time, and forgets the processes that nobody asks about. */
void thread_scans_begin(struct thread_scans *scans, uint64_t now_ns);
/* False until the first scan has had its turn. The result lasts until the next call. */
bool scan_threads(struct thread_scans *scans, struct source *source, uint32_t pid,
		  struct siblings *siblings);
/* Fills in what the waker had mostly been doing, and who had woken it if it was at rest. */
void describe_waker(const struct thread_scans *scans, const struct source *source,
		    uint64_t woken_ns, struct wake_fact *wake);
