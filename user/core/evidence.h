// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* What was seen of stalled threads, their chains and the device, kept while a wait needs it. */

#include <uthash.h>

#include "core/cpu_usage.h"
#include "core/timeline.h"

/* Shared by all the samples that saw a thread doing the same thing. */
struct thread_snapshot {
	struct thread_view view;
	struct thread_snapshot *waker; /* who later ended this futex wait */
	uint32_t relayed_tid;	       /* of a waker: see struct wake_fact */
	uint32_t references;
};

/* A stalled thread's chain at one moment. */
struct sample {
	uint64_t at_ns;
	struct thread_snapshot **chain; /* shared with the sample before, if that is equal */
	uint32_t length;
	int cycle_start; /* the index that the last thread waits on, or -1 */
	uint32_t part;	 /* of the first thread */
	uint32_t cpu;	 /* of the last thread, as are the next two */
	uint64_t ran_ns; /* since the sample before */
	uint64_t runq_ns;
};

struct known_thread {
	uint32_t tid;
	struct thread_snapshot *latest;
	uint64_t latest_ns;
	uint64_t sum_exec_ns, run_delay_ns;
	uint64_t gap_ns, ran_ns, runq_ns; /* between its last two samples */
	uint32_t cpu, part;
	uint32_t offcpu_part; /* the last that was not PART_RUNNING */
	struct wait_counts counts;

	/* Only for a thread that owes an answer. */
	struct timeline samples;
	struct timeline totals;
	uint64_t followed_ns;
	uint64_t needed_from_ns;
	UT_hash_handle hh;
};

struct device_point {
	uint64_t at_ns;
	struct device_fact device;
};

struct known_load {
	struct load_fact load;
	uint64_t at_ns;
	UT_hash_handle hh;
};

struct evidence {
	struct known_thread *threads;
	struct known_load *loads;
	struct cpu_usage cpu;
	struct timeline device;
	uint64_t needed_from_ns; /* the start of the oldest wait followed in this pass */
};

struct evidence *evidence_new(void);
void evidence_free(struct evidence *evidence);
void evidence_handle_fact(struct evidence *evidence, const struct fact *fact);
/* Files the chain seen at now_ns for a thread whose wait began at start_ns. */
void evidence_follow(struct evidence *evidence, uint32_t tid, uint64_t start_ns, uint64_t now_ns);
void evidence_forget_unfollowed(struct evidence *evidence, uint64_t now_ns);

const struct known_thread *evidence_thread(const struct evidence *evidence, uint32_t tid);
const struct known_load *evidence_load(const struct evidence *evidence, uint32_t pid);
bool evidence_has_schedstat(const struct evidence *evidence, uint32_t tid);
