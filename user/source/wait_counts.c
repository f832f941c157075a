// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/wait_counts.h"

#include "anrsnoop.skel.h"
#include "source/names.h"

#define FORGET_NS SECOND

/* A wait that is under way counts from its own start. */
static uint64_t start_counting(struct followed_thread *followed, uint32_t tid,
			       const struct thread_result *thread, uint64_t now_ns,
			       uint64_t stall_ns)
{
	uint64_t from_ns = thread->state == STATE_RUNNABLE
				   ? now_ns
				   : MIN(MAX(thread->left_cpu_ns, stall_ns), now_ns);

	__atomic_store_n(&followed->tid, 0, __ATOMIC_SEQ_CST);
	*followed = (struct followed_thread){
		.woken_ns = from_ns,
		.scheduled_ns = thread->sum_exec_ns + thread->run_delay_ns,
	};
	__atomic_store_n(&followed->tid, tid, __ATOMIC_RELEASE);
	return from_ns;
}

static void name_main_method(struct source *source, const struct followed_thread *followed,
			     struct wait_counts *counts)
{
	struct method_time most = followed->methods[0];

	for (int i = 1; i < FOLLOWED_METHODS; i++) {
		if (followed->methods[i].total_ns > most.total_ns)
			most = followed->methods[i];
	}
	name_process(source, most.peer_pid, 0, &counts->peer);
	name_call(source, most.interface_id, most.code, &counts->call);
}

void read_wait_counts(struct counted_threads *counted, struct source *source, uint32_t tid,
		      const struct thread_result *thread, uint64_t stall_ns,
		      struct wait_counts *counts)
{
	uint32_t index = tid % FOLLOWED_THREADS;
	struct followed_thread *followed = &source->probes.bpf->bss->followed_threads[index];

	if (followed->tid && followed->tid != tid)
		return;
	if (!followed->tid || counted->slots[index].from_ns < stall_ns)
		counted->slots[index].from_ns =
			start_counting(followed, tid, thread, source->now_ns, stall_ns);
	counted->slots[index].seen_ns = source->now_ns;
	counts->from_ns = counted->slots[index].from_ns;
	for (int kind = 0; kind < REPEAT_KINDS; kind++)
		counts->repeats[kind] = followed->repeats[kind];
	if (counts->repeats[REPEAT_CALL].count)
		name_main_method(source, followed, counts);
}

void stop_counting_unseen(struct counted_threads *counted, struct source *source, bool all)
{
	for (int i = 0; i < FOLLOWED_THREADS; i++) {
		uint64_t *seen_ns = &counted->slots[i].seen_ns;

		if (*seen_ns && (all || source->now_ns - *seen_ns > FORGET_NS)) {
			source->probes.bpf->bss->followed_threads[i].tid = 0;
			*seen_ns = 0;
		}
	}
}
